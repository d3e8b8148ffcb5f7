# Each method of the portfolio alone, on hard formulas. bench/tune.py makes their corpus, and fits the schedule to the times.
name: tuning
examinations: [RC]
unit: formula
limits: {wall: 1.2s, memory: 4GiB, cores: 1}
modes:
  - name: alone
    snapshot: false
    sweep:
      methods:
        - [slice, walk]
        - [slice, guided]
        - [slice, search]
        - [slice, novelty]
        - [slice, state-equation]
        - [slice, integer]
        - [slice, landmarks]
        - [slice, pairs]
        - [slice, diagram]
        - [slice, backward]
        - [slice, general-pdr]
        - [slice, bmc]
