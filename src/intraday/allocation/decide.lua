-- Decides a batch of intraday requests for one border, in order.
--
-- KEYS     head, journal, catalog, then for each day: book, ids, grants, index; last, today's used allowances
-- ARGV[1]  the requests and their extras, as script.py lays them out, a participant's daily allowances of rejections,
--          and the kinds of schedule total that the border requires
-- ARGV[2]  random tags of 8 characters: this commit's, which is public, then one for each request to end its CAI
-- ARGV[3]  "1" if the border nets intraday rights
-- ARGV[4]  the seq up to which the archive has been searched for these ids, or 0
-- ARGV[5+] the days, in the order of their keys
--
-- Returns the journal's seq and tag before the batch, the number of new decisions, and a JSON
-- array with each request's decision, new or earlier; one with the seq 0 is no decision. If a
-- day's ids were archived beyond ARGV[4], it decides nothing and returns -1 and those days.
--
-- Redis keeps the writes of a script that fails, so everything is read and decided first.
-- A decision is the request's own JSON with four values added, and its extras if it has any.
-- Decoding and encoding each one would take longer than all the rest. For the same reason, only the
-- lists that the formula needs are cut out of a book's terms and decoded.

local TEXT, ID, DIRECTION, DAY, PERIODS, MW, MIN_MW, OBJECTION, WIDTH = 0, 1, 2, 3, 4, 5, 6, 7, 8
local null, encode, decode = cjson.null, cjson.encode, cjson.decode
local format, find, sub = string.format, string.find, string.sub

local requests, extras, allowed, required_totals = cmsgpack.unpack(ARGV[1])
local tags, netting = ARGV[2], ARGV[3] == '1'
local tag, marks = sub(tags, 1, 8), {}
for n = 5, #ARGV do marks[n - 4] = 'archived:' .. ARGV[n] end
local head = redis.call('HMGET', KEYS[1], 'seq', 'tag', unpack(marks))
if not head[1] then
  return redis.error_reply('ERR the border is missing from this store')
end
local first_seq = tonumber(head[1])
local seq = first_seq

local function holds(key, expected)
  local found = redis.call('TYPE', key).ok
  if found ~= expected and found ~= 'none' then error('a key holds the wrong type: ' .. key) end
  return found == expected
end

-- Read.

local unsearched = {-1}
for n = 5, #ARGV do
  local archived = head[n - 2]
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
    granted = {},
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

-- The JSON of one list in a direction's terms. Nothing nested in them has the name of such a list.
local function list_in(terms, name)
  local _, first = find(terms, name, 1, true)
  return first and sub(terms, first, (find(terms, ']', first, true))) or '[]'
end

-- A list of MW, in which a missing value counts as 0.
local function amounts(list) return list and find(list, '[1-9]') and decode(list) or {} end

-- What is granted in a direction, shared by the two sides.
local function granted_on(day, direction)
  day.granted[direction] = day.granted[direction] or amounts(day.stored['granted:' .. direction])
  return day.granted[direction]
end

-- A period that lacks a required total in these terms counts as having no NTC. Complete lists are not decoded.
local function shut_without_totals(ntc, terms)
  local _, start = find(terms, '"entered":{', 1, true)
  local entered = start and sub(terms, start, (find(terms, '}', start, true))) or ''
  for _, kind in ipairs(required_totals) do
    local list = list_in(entered, '"' .. kind .. '":[')
    if list == '[]' or find(list, 'null', 1, true) then
      local totals = decode(list)
      for period = 1, #ntc do
        if (totals[period] or null) == null then ntc[period] = null end
      end
    end
  end
end

-- All that decides on one direction of a day, decoded when a request first needs it.
local function open_side(day, direction)
  local dash = find(direction, '-', 1, true)
  local other = sub(direction, dash + 1) .. '-' .. sub(direction, 1, dash - 1)
  local own, counter = day.stored['terms:' .. direction] or '', day.stored['terms:' .. other] or ''
  local netted = list_in(counter, '"netted":[')
  local side = {
    other = other, allowances = {}, allowance_keys = {},
    ntc = decode(list_in(own, '"ntc":[')),
    scheduled = amounts(list_in(own, '"scheduled":[')),
    curtailed = amounts(list_in(own, '"curtailed":[')),
    granted = granted_on(day, direction),
    netted = amounts(netted ~= '[]' and netted or list_in(counter, '"scheduled":[')),
    counter_granted = netting and granted_on(day, other) or {},
    counter_curtailed = netting and amounts(list_in(counter, '"curtailed":[')) or {},
  }
  if required_totals[1] then
    shut_without_totals(side.ntc, own)
    shut_without_totals(side.ntc, counter)
  end
  for period = #side.granted + 1, #side.ntc do
    side.granted[period] = 0
  end
  for key, value in pairs(day.stored) do
    local allowance = find(key, '^restriction:') and decode(value)
    if allowance and allowance.direction == direction then
      table.insert(side.allowances, allowance)
      table.insert(side.allowance_keys, key)
    end
  end
  day.sides[direction] = side
  return side
end

-- Decide.

-- Without min_mw, mw is a profile: a list with a value for each of the periods.
local function judge(own, periods, mw, min_mw)
  local allowances = own.allowances
  local available, halted, short = math.huge, false, false
  for i = 1, #periods do
    local p = periods[i]
    local ntc = own.ntc[p]
    if not ntc or ntc == null then return 'not_published', 0 end
    local atc = ntc - (own.scheduled[p] or 0) + (own.netted[p] or 0) - own.granted[p] + (own.curtailed[p] or 0)
    if netting then atc = atc + (own.counter_granted[p] or 0) - (own.counter_curtailed[p] or 0) end
    for k = 1, #allowances do
      local left = allowances[k].left[p]
      if left ~= null then
        halted = halted or allowances[k].halt
        if left < atc then atc = left end
      end
    end
    if atc < available then available = atc end
    if not min_mw and atc < mw[i] then short = true end
  end
  if halted then return 'halted', 0 end
  if short or min_mw and available < min_mw then return 'insufficient_atc', available > 0 and available or 0 end
  if not min_mw then return 'accepted', math.max(unpack(mw)) end
  return 'accepted', available < mw and available or mw
end

local function take(own, periods, mw, profile)
  local granted, allowances = own.granted, own.allowances
  for i = 1, #periods do
    local p = periods[i]
    if profile then mw = profile[i] end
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
  if outcome == 'no_profiles' then return false end -- a refusal, which came only to look for its id
  local kind = outcome == 'not_eligible' and outcome or 'rejections'
  if allowed[kind] == 0 then return true end
  local field = kind .. ':' .. sub(id, 1, 16)
  used[field] = used[field] or tonumber(redis.call('HGET', KEYS[#KEYS], field) or 0)
  if used[field] >= allowed[kind] then return false end
  used[field], counted[field] = used[field] + 1, true
  return true
end

local answers, decisions, digits = {}, {}, {}
for at = 1, #requests, WIDTH do
  local day, id = days[requests[at + DAY]], requests[at + ID]
  local record = day.known[id]
  if not record then
    seq = seq + 1
    local direction, outcome, amount = requests[at + DIRECTION], requests[at + OBJECTION], 0
    if not outcome then
      local own, periods = day.sides[direction] or open_side(day, direction), requests[at + PERIODS]
      local asked, min_mw = requests[at + MW], requests[at + MIN_MW]
      outcome, amount = judge(own, periods, asked, min_mw)
      if outcome == 'accepted' then
        take(own, periods, amount, not min_mw and asked)
        own.last_grant, day.last_grant = seq, seq
      end
    end
    local number, mw = format('%d', seq), digits[amount] or format('%d', amount)
    digits[amount] = mw
    local extra = extras[at]
    if outcome == 'accepted' then
      local place = 8 * (seq - first_seq)
      record = requests[at + TEXT] .. ',"accepted",' .. mw .. ',' .. number
        .. ',"' .. direction .. '-I' .. number .. '-' .. sub(tags, place + 1, place + 8)
        .. (extra and '",' .. extra .. ']' or '"]')
      day.grants[#day.grants + 1] = record
    elseif may_reject(id, outcome) then
      record = requests[at + TEXT] .. ',"' .. outcome .. '",' .. mw .. ',' .. number
        .. (extra and ',null,' .. extra .. ']' or ',null]')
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

local entry_id = format('%d-0', seq)
redis.call('XADD', KEYS[2], entry_id, 'kind', 'decisions', 'count', format('%d', #decisions), 'tag', tag,
  'previous', head[2], 'body', #decisions == #answers and answered or array(decisions))
redis.call('HSET', KEYS[1], 'seq', format('%d', seq), 'tag', tag)
for field in pairs(counted) do
  redis.call('HSET', KEYS[#KEYS], field, format('%d', used[field]))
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
    redis.call('XADD', day.grants_key, entry_id, 'body', #day.grants == #answers and answered or array(day.grants))
    if not day.catalogued then redis.call('ZADD', KEYS[3], 0, 'grants:' .. day.name) end
    for direction, side in pairs(day.sides) do
      if side.last_grant then
        local changed = format('%d', netting and day.last_grant or side.last_grant)
        redis.call('HSET', day.book_key, 'granted:' .. direction, whole_numbers(side.granted),
          'seq:' .. direction, changed)
        if netting then redis.call('HSET', day.book_key, 'seq:' .. side.other, changed) end
        for k, allowance in ipairs(side.allowances) do
          redis.call('HSET', day.book_key, side.allowance_keys[k], encode(allowance))
        end
      end
    end
  end
end

return {first_seq, head[2], #decisions, answered}
