# Growth driven by a table of temperatures: a heat wave ruins the fourth summer.
# temperature.csv is synthetic. It has dates, so t counts the days since 1 January 2015.
model:
  state: {n: 0.05}
  parameters:
    temperature: {file: temperature.csv, over: time}
    best: 19                # the temperature at which births are fastest
    width: 8
    births: 0.09            # per day, at that temperature
    deaths: 0.025
  let:
    performance: exp(-((temperature - best)/width)^2)
  rates:
    n: births*performance*n*(1 - n) - deaths*n
time: {end: 2190}
measure:
  series:
    every: 5
    of: {temperature: temperature, density: n}
