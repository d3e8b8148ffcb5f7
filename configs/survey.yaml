# The portfolio on every P/T instance of a year, briefly: a search for wrong verdicts and crashes.
#
#   petribench run configs/survey.yaml --corpus mcc:2023 --out results/runs/survey-2023
name: survey
corpus: mcc:2020
instances: "*-PT-*"
unit: examination
limits: {wall: 2s, memory: 2GiB, cores: 1}
modes:
  - {name: petribench, reduce: all, methods: [auto]}
