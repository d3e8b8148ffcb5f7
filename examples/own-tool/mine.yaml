corpus: builtin
examinations: [ReachabilityDeadlock]
unit: examination
limits: {wall: 1min, memory: 1GiB}
modes:
  - {name: mine, command: [bash, wrapper.sh], files: [mytool.py]}
  - {name: builtin}
