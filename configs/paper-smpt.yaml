# How much of the paper's gain is due to its checker: the authors' SMPT and our procedure, on the same formulas and
# the same reductions. SMPT's time includes starting Python and reducing. See peers.yaml for where it lies.
#
#   petribench run configs/paper-smpt.yaml --categories bands.csv
name: paper-smpt
corpus: mcc:2020
draw: {formulas: 100, seed: 1}
examinations: [ReachabilityCardinality, ReachabilityFireability, ReachabilityDeadlock]
unit: formula
limits: {wall: 2s, memory: 4GiB, cores: 1}
modes:
  - {name: plain,   reduce: none,  methods: [bmc, pdr]}
  - {name: reduced, reduce: paper, methods: [bmc, pdr]}
  - name: smpt
    command: [../scripts/run-smpt, ../peers/SMPT, "{petribench}"]
    files: ../peers/SMPT
  - name: smpt-reduced
    command:
      - sh
      - -c
      - '"$2" reduce model.pnml --reduce paper > reduced.net && exec "$0" "$@" --reduced reduced.net'
      - ../scripts/run-smpt
      - ../peers/SMPT
      - "{petribench}"
    files: ../peers/SMPT
