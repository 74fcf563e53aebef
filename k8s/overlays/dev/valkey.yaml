apiVersion: apps/v1
kind: Deployment
metadata:
  name: valkey
  labels: {app.kubernetes.io/name: valkey, app.kubernetes.io/component: backing}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: valkey}
  template:
    metadata:
      labels: {app.kubernetes.io/name: valkey, app.kubernetes.io/component: backing}
    spec:
      securityContext: {runAsUser: 999, runAsGroup: 999, fsGroup: 999}
      containers:
        - name: valkey
          image: valkey/valkey:9.0-alpine
          args: [valkey-server, --save, "", --requirepass, throwaway]
          readinessProbe:
            tcpSocket: {port: valkey}
            periodSeconds: 2
          ports:
            - {name: valkey, containerPort: 6379}
---
apiVersion: v1
kind: Service
metadata:
  name: valkey
spec:
  selector: {app.kubernetes.io/name: valkey}
  ports:
    - {name: valkey, port: 6379}
