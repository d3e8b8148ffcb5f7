corpus: builtin
instances: ["Kanban-*", "Peterson-*"]
limits: {wall: 1min, memory: 1GiB}
modes:
  - {name: plain,   reduce: none}
  - {name: reduced, reduce: all}
