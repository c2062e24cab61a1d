-- Decides a batch of intraday requests for one border, in order.
--
-- KEYS     head, journal, catalog, then for each day: book, ids, grants, index; last, today's used allowances
-- ARGV     the days, in the order of their keys; then two rows of MessagePack values.
--          The rules: the border's two directions; the version of its rules that admitted the batch; for each day,
--          whether it nets intraday rights and the kinds of schedule total that it requires, as words; the seq up to
--          which the archive has been searched for these ids; and a participant's daily allowances of decisions while
--          not eligible and of other rejections.
--          The batch: random tags of 8 characters, first this commit's, which is public, then one for each request to
--          end its CAI; the requests, their periods and their extras, as script.py lays them out; and false, or
--          the tag of the commit that this batch must follow.
--
-- Returns the journal's seq and tag before the batch, the number of new decisions, and a JSON
-- array with each request's decision, new or earlier; one with the seq 0 is no decision. If a
-- day's ids were archived beyond what has been searched, it decides nothing and returns -1 and those days.
-- If it would not follow the commit that it must, it decides nothing and returns 0.
-- If the rules have changed since that version, it decides nothing and returns -2.
--
-- Redis keeps the writes of a script that fails, so everything is read and decided first.
--
-- A decision is the request's own JSON with four values added, and its extras if it has any. Decoding and encoding
-- each one would take longer than all the rest. So would decoding a book's terms for each batch. What they come to is
-- a direction's *room*, of which the head keeps a copy that holds only until the next command.

local TEXT, ID, WAY, DAY, COUNT, MW, MIN_MW, OBJECTION, WIDTH = 0, 1, 2, 3, 4, 5, 6, 7, 8
local call, format, sub, concat = redis.call, string.format, string.sub, table.concat

local day_count = #ARGV - 2
local forth, back, version, formulas, searched, most_ineligible, most_rejections =
  cmsgpack.unpack(ARGV[day_count + 1])
local tags, requests, periods, extras, after = cmsgpack.unpack(ARGV[day_count + 2])

-- Read.

local function room_field(direction, day) return 'room:' .. direction .. ':' .. string.sub(day, -2) end

local wanted = {'seq', 'tag', 'revision'}
for n = 1, day_count do
  local at, name = 3 * n, ARGV[n]
  wanted[at + 1], wanted[at + 2], wanted[at + 3] = 'archived:' .. name, room_field(forth, name), room_field(back, name)
end
wanted[#wanted + 1] = 'rules'
local head = call('HMGET', KEYS[1], unpack(wanted))
if not head[1] then
  return redis.error_reply('ERR the border is missing from this store')
end
if after and after ~= head[2] then return 0 end
if head[#wanted] and head[#wanted] + 0 > version then return {-2} end
local first_seq = head[1] + 0

-- A day has a side for each direction that a request needs: at 1 for `forth`, and at 2 for `back`.
local days, unsearched = {}, nil
for n = 1, day_count do
  local at, name, ids, records = 4 * n, ARGV[n], {}, {}
  local mark = head[3 * n + 1]
  if mark and mark + 0 > searched then
    unsearched = unsearched or {-1}
    unsearched[#unsearched + 1] = name
  end
  for place = 1, #requests, WIDTH do
    if requests[place + DAY] == name then ids[#ids + 1] = requests[place + ID] end
  end
  local found = call('HMGET', KEYS[at + 1], unpack(ids))
  for i = 1, #ids do
    if found[i] then records[ids[i]] = found[i] end
  end
  call('XREAD', 'STREAMS', KEYS[at + 2], KEYS[at + 3], '$', '$') -- fails if either is of another type
  days[name] = {
    false, false, number = n, records = records, new = {}, grants = {}, last_grant = false,
    archived = mark, catalogued = false,
  }
end
if unsearched then return unsearched end

-- For each period, the IdATC formula without this script's grants, or false if it is not published.
-- Also the restrictions' allowances by their keys, if there are any.
local function work_out_room(book_key, direction, other, nets, required)
  local book, stored, allowances = redis.call('HGETALL', book_key), {}, nil
  local find, null = string.find, cjson.null
  for i = 1, #book, 2 do
    stored[book[i]] = book[i + 1]
    local allowance = find(book[i], '^restriction:') and cjson.decode(book[i + 1])
    if allowance and allowance.direction == direction then
      allowances = allowances or {keys = {}}
      allowances[#allowances + 1], allowances.keys[#allowances + 1] = allowance, book[i]
    end
  end

  -- One list or object of the terms, as JSON. Nothing nested in them has the name of those that are asked for.
  local function cut(terms, opening, closing)
    local _, first = find(terms, opening, 1, true)
    return first and string.sub(terms, first, (find(terms, closing or ']', first, true))) or '[]'
  end
  local function amounts(list) return find(list, '[1-9]') and cjson.decode(list) or {} end

  local own, counter = stored['terms:' .. direction] or '', stored['terms:' .. other] or ''
  local room, netted = cjson.decode(cut(own, '"ntc":[')), cut(counter, '"netted":[')
  local scheduled, curtailed = amounts(cut(own, '"scheduled":[')), amounts(cut(own, '"curtailed":['))
  local counter_curtailed = nets and amounts(cut(counter, '"curtailed":[')) or {}
  netted = amounts(netted ~= '[]' and netted or cut(counter, '"scheduled":['))
  for p = 1, #room do
    room[p] = room[p] ~= null
      and room[p] - (scheduled[p] or 0) + (netted[p] or 0) + (curtailed[p] or 0) - (counter_curtailed[p] or 0)
  end

  for kind in string.gmatch(required, '%S+') do
    for _, terms in ipairs({own, counter}) do
      local list = cut(cut(terms, '"entered":{', '}'), '"' .. kind .. '":[')
      if list == '[]' or find(list, 'null', 1, true) then
        local totals = cjson.decode(list)
        for p = 1, #room do
          if (totals[p] or null) == null then room[p] = false end
        end
      end
    end
  end
  return room, allowances
end

-- Decide.

-- A request's periods follow the place `before` in `all`. Without min_mw, mw is a profile: a value for each.
local function judge(side, all, before, count, mw, min_mw)
  local rooms, granted, counter_granted, allowances = side.room, side.granted, side.counter_granted, side.allowances
  local available, halted, short = 1 / 0, false, false
  for i = 1, count do
    local p = all[before + i]
    if not rooms[p] then return 'not_published', 0 end
    local atc = rooms[p] - granted[p] + (counter_granted and counter_granted[p] or 0)
    for k = 1, allowances and #allowances or 0 do
      local left = allowances[k].left[p]
      if left ~= cjson.null then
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

local function take(side, all, before, count, mw, profile)
  local granted, allowances = side.granted, side.allowances
  for i = 1, count do
    local p = all[before + i]
    if profile then mw = profile[i] end
    granted[p] = granted[p] + mw
    for k = 1, allowances and #allowances or 0 do
      local left = allowances[k].left
      if left[p] ~= cjson.null then left[p] = left[p] - mw end
    end
  end
end

local answers, decisions, answered, seq, before = {}, {}, 0, first_seq, 0
local used, number, last_amount, mw
for at = 1, #requests, WIDTH do
  local name, id, count = requests[at + DAY], requests[at + ID], requests[at + COUNT]
  local day = days[name]
  local record = day.records[id]
  if not record then
    local way, outcome, amount = requests[at + WAY], requests[at + OBJECTION], 0
    local side, direction = day[way], way == 1 and forth or back

    if not outcome and not side then
      local book_key, other, opposite = KEYS[4 * day.number], way == 1 and back or forth, day[3 - way]
      local stored = call('HMGET', book_key, 'granted:' .. direction, 'granted:' .. other)
      local netting, required_totals = unpack(formulas[day.number])
      -- With netting, the two sides share their lists.
      local granted = opposite and opposite.counter_granted or stored[1] and cjson.decode(stored[1]) or {}
      local counter_granted = netting and (opposite and opposite.granted or stored[2] and cjson.decode(stored[2]) or {})
      local basis = head[3] .. name .. (netting and '+' or '-') .. required_totals .. ';'
      local copy, room, allowances = stored[1] and head[3 * day.number + 1 + way], nil, nil
      if copy and sub(copy, 1, #basis) == basis then
        room, basis = {cmsgpack.unpack(sub(copy, #basis + 1))}, false
      else
        room, allowances = work_out_room(book_key, direction, other, netting, required_totals)
      end
      for p = #granted + 1, #room do
        granted[p] = 0
      end
      side = {
        room = room, granted = granted, counter_granted = counter_granted, allowances = allowances,
        copy_with = not allowances and basis, last_grant = false,
      }
      day[way], day.catalogued = side, day.catalogued or stored[1] and not day.archived
    end

    if not outcome then
      local asked, min_mw = requests[at + MW], requests[at + MIN_MW]
      outcome, amount = judge(side, periods, before, count, asked, min_mw)
      if outcome == 'accepted' then take(side, periods, before, count, amount, not min_mw and asked) end
    end

    -- A rejection counts against its sender's allowance, unless that is used up. A request's key starts with the EIC.
    local is_decision = outcome ~= 'no_profiles' -- a refusal, which came only to look for its id
    local most = outcome == 'not_eligible' and most_ineligible or most_rejections
    if outcome ~= 'accepted' and is_decision and most > 0 then
      local field = (outcome == 'not_eligible' and 'not_eligible:' or 'rejections:') .. sub(id, 1, 16)
      local so_far = used and used[field] or tonumber(call('HGET', KEYS[#KEYS], field) or 0)
      is_decision = so_far < most
      if is_decision then
        used = used or {}
        used[field] = so_far + 1
      end
    end

    if is_decision then
      seq = seq + 1
      number = format('%d', seq)
      if amount ~= last_amount then last_amount, mw = amount, format('%d', amount) end
      local extra, new = extras and extras[at], day.new
      if outcome == 'accepted' then
        local place = 8 * (seq - first_seq)
        record = requests[at + TEXT] .. ',"accepted",' .. mw .. ',' .. number
          .. ',"' .. direction .. '-I' .. number .. '-' .. sub(tags, place + 1, place + 8)
          .. (extra and '",' .. extra .. ']' or '"]')
        side.last_grant, day.last_grant = number, number
        day.grants[#day.grants + 1] = record
      else
        record = requests[at + TEXT] .. ',"' .. outcome .. '",' .. mw .. ',' .. number
          .. (extra and ',null,' .. extra .. ']' or ',null]')
      end
      day.records[id], decisions[seq - first_seq] = record, record
      local size = #new
      new[size + 1] = id
      new[size + 2] = record
    end
  end
  answered, before = answered + 1, before + count
  answers[answered] = record or requests[at + TEXT] .. ',"allowance_used",0,0,null]'
end

local all = '[' .. concat(answers, ',') .. ']'
if seq == first_seq then return {first_seq, head[2], 0, all} end

for n = 1, day_count do
  if not days[ARGV[n]].catalogued then call('ZCARD', KEYS[3]) end -- fails if it is of another type
end

-- Write. The journal comes first: its XADD is the one write that Redis could still refuse.

local entry_id, tag = number .. '-0', sub(tags, 1, 8)
call('XADD', KEYS[2], entry_id, 'kind', 'decisions', 'count', format('%d', #decisions), 'tag', tag,
  'previous', head[2], 'body', #decisions == answered and all or '[' .. concat(decisions, ',') .. ']')
call('HSET', KEYS[1], 'seq', number, 'tag', tag)
if used then
  for field, count in pairs(used) do
    call('HSET', KEYS[#KEYS], field, format('%d', count))
  end
  call('EXPIRE', KEYS[#KEYS], 24 * 3600)
end

for n = 1, day_count do
  local at, name = 4 * n, ARGV[n]
  local day, netting = days[name], formulas[n][1]
  if day.new[1] then
    call('HSET', KEYS[at + 1], unpack(day.new))
    call('XADD', KEYS[at + 3], entry_id, 'x', '')
    if not day.catalogued then call('ZADD', KEYS[3], 0, 'ids:' .. name, 0, 'index:' .. name) end
  end
  if day.last_grant then
    local body = #day.grants == answered and all or '[' .. concat(day.grants, ',') .. ']'
    call('XADD', KEYS[at + 2], entry_id, 'body', body)
    if not day.catalogued then call('ZADD', KEYS[3], 0, 'grants:' .. name) end
  end
  for way = 1, 2 do
    local side, direction = day[way], way == 1 and forth or back
    if side and side.last_grant then
      local granted, changed = side.granted, netting and day.last_grant or side.last_grant
      call('HSET', KEYS[at], 'granted:' .. direction,
        format('[%d' .. string.rep(',%d', #granted - 1) .. ']', unpack(granted)), 'seq:' .. direction, changed)
      if netting then call('HSET', KEYS[at], 'seq:' .. (way == 1 and back or forth), changed) end
      for k = 1, side.allowances and #side.allowances or 0 do
        call('HSET', KEYS[at], side.allowances.keys[k], cjson.encode(side.allowances[k]))
      end
      if side.copy_with then
        call('HSET', KEYS[1], room_field(direction, name), side.copy_with .. cmsgpack.pack(unpack(side.room)))
      end
    end
  end
end

return {first_seq, head[2], #decisions, all}
