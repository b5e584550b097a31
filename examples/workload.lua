-- Exercises closures, tables, strings, coroutines, errors and the collector, and prints a digest of the results.
local function fibonacci(n) return n < 2 and n or fibonacci(n - 1) + fibonacci(n - 2) end

local words, seed = {}, 1
for i = 1, 200000 do
  seed = (seed * 1103515245 + 12345) % 2147483648
  words[i] = string.format("%x", seed):reverse()
end
table.sort(words)
local _, pairs_of_digits = table.concat(words, " "):gsub("(%d)%1", "%1")

local squares = coroutine.wrap(function() for i = 1, math.huge do coroutine.yield(i * i) end end)
local sum = 0
for _ = 1, 200000 do sum = sum + squares() end

local ok, problem = pcall(error, setmetatable({}, { __tostring = function() return "caught" end }))
collectgarbage()
print(fibonacci(31), words[1234], pairs_of_digits, sum, ok, problem, string.pack(">d", math.sin(1)):byte(1, -1))
