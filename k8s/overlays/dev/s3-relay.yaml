# A signed URL names the endpoint that the service itself uses. This relay puts the store on
# localhost:8333 in the pod, which is also where the port forward puts it for a browser.
- op: add
  path: /spec/template/spec/initContainers/-
  value:
    name: s3-relay
    restartPolicy: Always
    image: alpine/socat:1.8.0.3
    args: ["TCP4-LISTEN:8333,bind=127.0.0.1,fork,reuseaddr", "TCP:s3:8333"]
    resources:
      requests: {cpu: 10m, memory: 16Mi}
      limits: {memory: 64Mi}
    securityContext:
      allowPrivilegeEscalation: false
      readOnlyRootFilesystem: true
      capabilities: {drop: [ALL]}
