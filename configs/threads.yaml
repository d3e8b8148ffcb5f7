# What a second thread buys. Both modes have two cores, so that each case has the machine to itself in the same way.
#
#   petribench run configs/threads.yaml --instances 'BlocksWorld-*'
name: threads
corpus: mcc:2025
instances:
  - BlocksWorld-PT-18
  - EisenbergMcGuire-PT-09
  - ErlangenMainframeV0-PT-1005
  - FunctionPointer-PT-c016
  - MultiCrashLeafsetExtension-PT-S24C09
  - MultiCrashLeafsetExtension-PT-S32C08
  - SieveSingleMsgMbox-PT-d2m36
examinations: [RC, RF, UB, CTLF, LTLF]
unit: examination
limits: {wall: 10s, memory: 8GiB, cores: 2}
modes:
  - name: "threads-{threads}"
    command: ["{petribench}", check, "{model}", --xml, "{formulas}", --threads, "{threads}", --memory, 8192, --budget, 10]
    sweep: {threads: [1, 2]}
