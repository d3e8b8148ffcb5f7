# The paper's experiment in small, on the built-in corpus. It needs no download.
name: demo
corpus: builtin
unit: formula
limits: {wall: 0.5s, memory: 1GiB, cores: 1}
modes:
  - {name: plain,   reduce: none,  methods: [bmc, pdr]}
  - {name: reduced, reduce: paper, methods: [bmc, pdr]}
  - {name: best,    reduce: all,   methods: [auto]}
