# One experiment, three places to run it. Only the end of this file differs; see docs/machines.md.
name: cluster
corpus: mcc:2020
instances: ["Kanban-PT-*", "Philosophers-PT-*"]
unit: formula
limits: {wall: 60s, memory: 4GiB, cores: 1}
modes:
  - {name: plain,   reduce: none,  methods: [bmc, pdr]}
  - {name: reduced, reduce: paper, methods: [bmc, pdr]}

# 1. On this machine alone: remove `hosts`.

# 2. Over SSH. `ssh node1` must work without a question.
hosts:
  - {ssh: node1}                       # as many slots as it has cores and memory for
  - {ssh: me@node2, slots: 8, options: [-J, gateway], cache: /scratch/me/petribench}
  - {slots: 2}                         # and two on this machine

# 3. On Slurm, from a login node, in place of `hosts`. The nodes must see the corpus and the run folder.
# slurm:
#   partition: batch
#   account: my-project
#   time: 4h
#   options: [--constraint=icelake]    # one kind of processor, so that times compare
#   detach: true                       # exit after submitting; the same command collects
