#!lua flags=no-writes,allow-stale
-- Finds the commands that this user may not run, or that have been renamed away. It runs none of them.
--
-- ARGV[1]  MessagePack: [[command, argument, ...], ...]
--
-- Returns their places in that list, counted from 0.

local denied = {}
for n, call in ipairs(cmsgpack.unpack(ARGV[1])) do
  local known, allowed = pcall(redis.acl_check_cmd, unpack(call))
  -- Redis 7.0 has no WAITAOF, and is served without.
  if (known and not allowed) or (not known and call[1] ~= 'waitaof') then denied[#denied + 1] = n - 1 end
end
return denied
