# Measles with more contacts in school terms: as the contrast grows, outbreaks come every other year.
# Time is in days, and the holidays are invented but typical.
model:
  state: {S: 0.06, E: 0.0002, I: 0.0001}
  parameters: {R0: 17, contrast: 0.25, mu: 1/(50*365), sigma: 1/8, gamma: 1/5}
  let:
    day: mod(t, 365)
    holiday: day < 6 or 100 <= day < 115 or 200 <= day < 251 or 300 <= day < 307 or day >= 356
    beta: R0*gamma*(1 + if(holiday, -contrast, contrast))/(1 + contrast*189/365)
  rates:
    S: mu - beta*S*I - mu*S
    E: beta*S*I - (sigma + mu)*E
    I: sigma*E - (gamma + mu)*I
time: {end: 75190, transient: 73000}
measure:
  trajectory: {every: 2}
sweep:
  contrast: [0.05, 0.25]
