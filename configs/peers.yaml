# The built-in checker beside TAPAAL and SMPT, each on one core, reading the model included.
# Put the tools, or links to them, in peers/ (see docs/tools.md), or leave one out with --modes.
#
#   petribench run configs/peers.yaml --sample 40 --modes 'petribench,tapaal-*'
#   petribench run configs/peers.yaml --sample 40 --modes plain,reduced,smpt --unit formula --wall 1s
name: peers
corpus: mcc:2020
instances: "*-PT-*"
unit: examination
limits: {wall: 10s, memory: 4GiB, cores: 1}
modes:
  - {name: petribench, reduce: all, methods: [auto]}
  - name: tapaal-a
    command: [../scripts/run-tapaal, ../peers/verifypn, A]
    files: ../peers/verifypn
  - name: tapaal-b
    command: [../scripts/run-tapaal, ../peers/verifypn, B]
    files: ../peers/verifypn
  - {name: plain,       reduce: none,  methods: [bmc, pdr]}
  - {name: reduced,     reduce: paper, methods: [bmc, pdr]}
  - {name: reduced-all, reduce: all,   methods: [bmc, pdr]}
  - name: smpt
    command: [../scripts/run-smpt, ../peers/SMPT, "{petribench}"]
    files: ../peers/SMPT
