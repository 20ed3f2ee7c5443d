# A food chain of three species doubles its period into chaos as the prey gets harder to handle.
model:
  state: {prey: 0.8, predator: 0.2, top: 8}
  parameters: {b: 3}
  let:
    grazing: 5*prey*predator/(1 + b*prey)
    hunting: 0.1*predator*top/(1 + 2*predator)
  rates:
    prey: prey*(1 - prey) - grazing
    predator: grazing - hunting - 0.4*predator
    top: hunting - 0.01*top
time: {end: 15000, transient: 8000, method: dopri5}
measure:
  peaks: {count: 48}
sweep:
  b: {from: 2.2, to: 3.2, count: 501}
