-- Decides a batch of intraday requests for one border, in order.
--
-- KEYS     head, journal, catalog, then for each day: book, ids, grants, index; last, today's used allowances
-- ARGV[1]  the requests, as script.py lays them out, and then a participant's daily allowances of rejections
-- ARGV[2]  this commit's random tag
-- ARGV[3]  "1" if the border nets intraday rights
-- ARGV[4]  the seq up to which the archive has been searched for these ids, or 0
-- ARGV[5+] the days, in the order of their keys
--
-- Returns the journal's seq and tag before the batch, the number of new decisions, and a JSON
-- array with each request's decision, new or earlier; one with the seq 0 is no decision. If a
-- day's ids were archived beyond ARGV[4], it decides nothing and returns -1 and those days.
--
-- Redis keeps the writes of a script that fails, so everything is read and decided first.
-- A decision is the request's own JSON with four values added. Decoding and encoding each one
-- would take longer than all the rest.

local TEXT, ID, DIRECTION, DAY, PERIODS, MW, MIN_MW, OBJECTION, WIDTH = 0, 1, 2, 3, 4, 5, 6, 7, 8
local null, encode, decode, format = cjson.null, cjson.encode, cjson.decode, string.format

local requests, allowed = cmsgpack.unpack(ARGV[1])
local tag, netting = ARGV[2], ARGV[3] == '1'
local head = redis.call('HMGET', KEYS[1], 'seq', 'tag')
if not head[1] then
  return redis.error_reply('ERR the border is missing from this store')
end
local first_seq = tonumber(head[1])
local seq = first_seq

local function holds(key, expected)
  local found = redis.call('TYPE', key).ok
  assert(found == expected or found == 'none', 'a key holds the wrong type: ' .. key)
  return found == expected
end

-- Read.

local unsearched = {-1}
for n = 5, #ARGV do
  local archived = redis.call('HGET', KEYS[1], 'archived:' .. ARGV[n])
  if archived and tonumber(archived) > tonumber(ARGV[4]) then unsearched[#unsearched + 1] = ARGV[n] end
end
if #unsearched > 1 then return unsearched end

holds(KEYS[3], 'zset')
local days, day_list = {}, {}
for n = 5, #ARGV do
  local at = 4 * (n - 4)
  local day = {
    name = ARGV[n], book_key = KEYS[at], ids_key = KEYS[at + 1], grants_key = KEYS[at + 2],
    index_key = KEYS[at + 3], ids = {}, known = {}, new_ids = {}, grants = {}, stored = {}, sides = {},
  }
  day.catalogued = holds(day.grants_key, 'stream')
  holds(day.index_key, 'stream')
  local book = redis.call('HGETALL', day.book_key)
  for i = 1, #book, 2 do
    day.stored[book[i]] = book[i + 1]
  end
  days[day.name], day_list[n - 4] = day, day
end

for at = 1, #requests, WIDTH do
  local wanted = days[requests[at + DAY]].ids
  wanted[#wanted + 1] = requests[at + ID]
end
for _, day in ipairs(day_list) do
  for i, record in ipairs(redis.call('HMGET', day.ids_key, unpack(day.ids))) do
    if record then day.known[day.ids[i]] = record end
  end
end

local NOTHING = setmetatable({}, {__index = function() return 0 end})
local UNSET = setmetatable({}, {__index = function() return null end})
local NO_TERMS = {ntc = UNSET, scheduled = NOTHING, curtailed = NOTHING}

-- Both directions of a day's book, decoded when a request first needs them.
local function open_book(day, direction)
  local opposite = string.gsub(direction, '(.*)%-(.*)', '%2-%1')
  for name, other in pairs({[direction] = opposite, [opposite] = direction}) do
    local terms, granted = day.stored['terms:' .. name], day.stored['granted:' .. name]
    terms = terms and decode(terms) or NO_TERMS
    granted = granted and decode(granted) or {}
    for period = #granted + 1, #terms.ntc do
      granted[period] = 0
    end
    day.sides[name] = {
      other = other, ntc = terms.ntc, scheduled = terms.scheduled, curtailed = terms.curtailed,
      netted = terms.netted and terms.netted[1] and terms.netted or terms.scheduled,
      granted = #granted > 0 and granted or NOTHING, allowances = {}, allowance_keys = {},
    }
  end
  for key, value in pairs(day.stored) do
    if string.sub(key, 1, 12) == 'restriction:' then
      local allowance = decode(value)
      local side = day.sides[allowance.direction]
      table.insert(side.allowances, allowance)
      table.insert(side.allowance_keys, key)
    end
  end
  return day.sides[direction]
end

-- Decide.

local function judge(own, counter, periods, mw, min_mw)
  local allowances = own.allowances
  local available, halted = math.huge, false
  for i = 1, #periods do
    local p = periods[i]
    if own.ntc[p] == null then return 'not_published', 0 end
    local atc = own.ntc[p] - own.scheduled[p] + counter.netted[p] - (own.granted[p] - own.curtailed[p])
    if netting then atc = atc + (counter.granted[p] - counter.curtailed[p]) end
    for k = 1, #allowances do
      local left = allowances[k].left[p]
      if left ~= null then
        halted = halted or allowances[k].halt
        if left < atc then atc = left end
      end
    end
    if atc < available then available = atc end
  end
  if halted then return 'halted', 0 end
  if available < min_mw then return 'insufficient_atc', available > 0 and available or 0 end
  return 'accepted', available < mw and available or mw
end

local function take(own, periods, mw)
  local granted, allowances = own.granted, own.allowances
  for i = 1, #periods do
    local p = periods[i]
    granted[p] = granted[p] + mw
    for k = 1, #allowances do
      local left = allowances[k].left
      if left[p] ~= null then left[p] = left[p] - mw end
    end
  end
end

-- Counts a rejection against its sender's allowance, unless that is used up. A request's key starts with the EIC.
local used, counted = {}, {}
local function may_reject(id, outcome)
  local kind = outcome == 'not_eligible' and outcome or 'rejections'
  if allowed[kind] == 0 then return true end
  local field = kind .. ':' .. string.sub(id, 1, 16)
  used[field] = used[field] or tonumber(redis.call('HGET', KEYS[#KEYS], field) or 0)
  if used[field] >= allowed[kind] then return false end
  used[field], counted[field] = used[field] + 1, true
  return true
end

local answers, decisions = {}, {}
for at = 1, #requests, WIDTH do
  local day, id = days[requests[at + DAY]], requests[at + ID]
  local record = day.known[id]
  if not record then
    seq = seq + 1
    local direction, outcome, amount = requests[at + DIRECTION], requests[at + OBJECTION], 0
    if not outcome then
      local own, periods = day.sides[direction] or open_book(day, direction), requests[at + PERIODS]
      outcome, amount = judge(own, day.sides[own.other], periods, requests[at + MW], requests[at + MIN_MW])
      if outcome == 'accepted' then
        take(own, periods, amount)
        own.last_grant, day.last_grant = seq, seq
      end
    end
    if outcome == 'accepted' then
      record = requests[at + TEXT] .. format(',"accepted",%d,%d,"%s-I%d-%s"]', amount, seq, direction, seq, tag)
      day.grants[#day.grants + 1] = record
    elseif may_reject(id, outcome) then
      record = requests[at + TEXT] .. format(',"%s",%d,%d,null]', outcome, amount, seq)
    else
      seq = seq - 1
    end

    if record then
      day.known[id] = record
      decisions[seq - first_seq] = record
      local new_ids = day.new_ids
      new_ids[#new_ids + 1] = id
      new_ids[#new_ids + 1] = record
    end
  end
  answers[#answers + 1] = record or requests[at + TEXT] .. ',"allowance_used",0,0,null]'
end

local function array(records) return '[' .. table.concat(records, ',') .. ']' end
local function whole_numbers(list) return format('[%d' .. string.rep(',%d', #list - 1) .. ']', unpack(list)) end
local answered = array(answers)
if seq == first_seq then return {first_seq, head[2], 0, answered} end

-- Write. The journal comes first: its XADD is the one write that Redis could still refuse.

local entry_id = string.format('%d-0', seq)
redis.call('XADD', KEYS[2], entry_id, 'kind', 'decisions', 'count', #decisions, 'tag', tag,
  'previous', head[2], 'body', #decisions == #answers and answered or array(decisions))
redis.call('HSET', KEYS[1], 'seq', string.format('%d', seq), 'tag', tag)
for field in pairs(counted) do
  redis.call('HSET', KEYS[#KEYS], field, string.format('%d', used[field]))
end
if next(counted) then redis.call('EXPIRE', KEYS[#KEYS], 24 * 3600) end

for _, day in ipairs(day_list) do
  if #day.new_ids > 0 then
    redis.call('HSET', day.ids_key, unpack(day.new_ids))
    redis.call('XADD', day.index_key, entry_id, 'x', '')
    if not day.catalogued then
      redis.call('ZADD', KEYS[3], 0, 'ids:' .. day.name, 0, 'index:' .. day.name)
    end
  end
  if day.last_grant then
    redis.call('XADD', day.grants_key, entry_id, 'body', array(day.grants))
    if not day.catalogued then redis.call('ZADD', KEYS[3], 0, 'grants:' .. day.name) end
    for direction, side in pairs(day.sides) do
      local changed = netting and day.last_grant or side.last_grant
      if side.last_grant then
        redis.call('HSET', day.book_key, 'granted:' .. direction, whole_numbers(side.granted),
          'seq:' .. direction, string.format('%d', changed))
        for k, allowance in ipairs(side.allowances) do
          redis.call('HSET', day.book_key, side.allowance_keys[k], encode(allowance))
        end
      elseif changed then
        redis.call('HSET', day.book_key, 'seq:' .. direction, string.format('%d', changed))
      end
    end
  end
end

return {first_seq, head[2], #decisions, answered}
