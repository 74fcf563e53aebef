# Tilt copies edits into the running container, and the service restarts on them.
- {op: add, path: /spec/template/spec/containers/0/args/-, value: --reload}
- op: replace
  path: /spec/template/spec/containers/0/securityContext/readOnlyRootFilesystem
  value: false
# An edit that does not import stops the service. A restarted container would lose the edits.
- {op: remove, path: /spec/template/spec/containers/0/livenessProbe}
# Small enough for all five to fit on a laptop.
- {op: replace, path: /spec/template/spec/containers/0/resources/requests/cpu, value: 50m}
