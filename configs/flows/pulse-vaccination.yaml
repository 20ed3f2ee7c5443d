# Half of the susceptibles are vaccinated every few years: frequent pulses end the infection.
# Time is in years. The infection dies out if the mean of S stays below 1/R0.
model:
  state: {S: 0.1, I: 0.001}
  parameters: {R0: 10, gamma: 12, mu: 0.02, share: 0.5, interval: 2}
  rates:
    S: mu - R0*(gamma + mu)*S*I - mu*S
    I: (R0*S - 1)*(gamma + mu)*I
  events:
    - {every: interval, map: {S: (1 - share)*S}}
time: {end: 40}
measure:
  trajectory: {every: 0.05}
sweep:
  interval: [2, 8]
