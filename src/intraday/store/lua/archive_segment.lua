#!lua flags=allow-oom
-- Lists a segment and removes its commits from the stream, in one step. A full Redis needs this most.
--
-- KEYS     head, journal, the list of segments, then that of each day the segment concerns
-- ARGV     1 the segment's name, 2 its first seq, 3 its last seq, 4 its last commit's tag
--
-- Returns nil, and changes nothing, if another server was first or the journal has been rewound.

if tonumber(redis.call('HGET', KEYS[1], 'archived') or 0) + 1 ~= tonumber(ARGV[2]) then return nil end

-- A tag stands for all the history before it. The journal's last commit always stays.
local found = redis.call('XRANGE', KEYS[2], ARGV[3], '+', 'COUNT', 2)
if #found < 2 or found[1][1] ~= ARGV[3] .. '-0' or found[1][2][6] ~= ARGV[4] then return nil end

-- Redis keeps the writes of a script that fails, so a key of the wrong type must show before them.
for n = 3, #KEYS do
  redis.call('ZCARD', KEYS[n])
end
for n = 3, #KEYS do
  redis.call('ZADD', KEYS[n], ARGV[3], ARGV[1])
end
redis.call('HSET', KEYS[1], 'archived', ARGV[3])
redis.call('XTRIM', KEYS[2], 'MINID', found[2][1])
return 1
