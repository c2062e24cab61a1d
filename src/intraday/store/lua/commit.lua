-- Appends a command's events and stores the documents they changed, unless another command came first.
-- Decisions made meanwhile do not count, since they change nothing that a command writes.
--
-- KEYS     head, journal, catalog, receipt, one for each table and day index in ARGV[7], the day's used allowances,
--          and last the claim
-- ARGV     1 the revision that was read, 2 this commit's random tag, 3 the number of events,
--          4 the events as JSON, 5 the receipt or "", 6 its lifetime in seconds,
--          7 MessagePack: [[table name, [key, document, ...], [deleted key, ...]], ...] and [index name, ...];
--            then false, or for a change of rules their version and the names of the ids that must not exist,
--          8 the command's claim, whose first character is its rank,
--          9 the field that counts its sender's allowance or "", 10 what to add to it
--
-- With no events, it stores only the receipt.
--
-- Returns the journal's seq and tag before the commit, or nil if the revision has moved, a higher rank has a claim,
-- or a day whose rules are to change has had a request.

local head = redis.call('HMGET', KEYS[1], 'seq', 'tag', 'revision')
if (head[3] or '') ~= ARGV[1] then return nil end
local holder = redis.call('GET', KEYS[#KEYS])
if holder and string.byte(holder) > string.byte(ARGV[8]) then return nil end
local before, previous, tag = tonumber(head[1] or 0), head[2] or '', ARGV[2]
local tables, indexes, rules = unpack(cmsgpack.unpack(ARGV[7]))
for _, ids in ipairs(rules and rules[2] or {}) do
  if redis.call('ZRANGE', KEYS[3], '[' .. ids, '[' .. ids, 'BYLEX')[1] then return nil end
end

-- Redis keeps the writes of a script that fails, so every check comes first.
for n = 3, #KEYS - 2 do
  local expected = n == 3 and 'zset' or n == 4 and 'string' or n <= 4 + #tables and 'hash' or 'stream'
  local found = redis.call('TYPE', KEYS[n]).ok
  assert(found == expected or found == 'none', 'a key holds the wrong type: ' .. KEYS[n])
end

local seq = string.format('%d', before + ARGV[3])
if ARGV[3] ~= '0' then
  redis.call('XADD', KEYS[2], seq .. '-0', 'kind', 'events', 'count', ARGV[3], 'tag', tag,
    'previous', previous, 'body', ARGV[4])
  redis.call('HSET', KEYS[1], 'seq', seq, 'tag', tag, 'revision', tag)
  if rules then redis.call('HSET', KEYS[1], 'rules', string.format('%d', rules[1])) end
end
if ARGV[5] ~= '' then redis.call('SET', KEYS[4], ARGV[5], 'EX', ARGV[6]) end

for n, change in ipairs(tables) do
  local key, written, deleted = KEYS[4 + n], change[2], change[3]
  for i = 1, #written, 2 do
    -- A document that is just -N stands for the seq of this commit's Nth event, known only now.
    local nth = string.match(written[i + 1], '^%-(%d+)$')
    redis.call('HSET', key, written[i], nth and string.format('%d', before + nth) or written[i + 1])
  end
  for i = 1, #deleted do
    redis.call('HDEL', key, deleted[i])
  end
  redis.call('ZADD', KEYS[3], 0, change[1])
end
for n, name in ipairs(indexes) do
  redis.call('XADD', KEYS[4 + #tables + n], seq .. '-0', 'x', '')
  redis.call('ZADD', KEYS[3], 0, name)
end
if ARGV[9] ~= '' then
  redis.call('HINCRBY', KEYS[#KEYS - 1], ARGV[9], ARGV[10])
  redis.call('EXPIRE', KEYS[#KEYS - 1], ARGV[6])
end

return {before, previous}
