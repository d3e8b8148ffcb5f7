# All 13 examinations, on place/transition and coloured nets: a minute on one core for each.
#
#   petribench run configs/contest.yaml --sample 10 --wall 10s
name: contest
corpus: mcc:2025
examinations: [all]
unit: examination
limits: {wall: 60s, memory: 8GiB, cores: 1}
modes:
  - {name: petribench, reduce: all, methods: [auto]}
