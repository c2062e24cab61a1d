#!lua flags=allow-oom
-- Takes, renews or gives up a lease, unless someone else holds it.
--
-- KEYS     the lease
-- ARGV     1 who asks, 2 for how many seconds; 0 gives it up
--
-- Returns 1, or 0 if it is another's.

local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
if ARGV[2] == '0' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[1], 'EX', ARGV[2]) end
return 1
