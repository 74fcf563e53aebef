apiVersion: apps/v1
kind: Deployment
metadata:
  name: proovy
  labels: {app.kubernetes.io/name: proovy, app.kubernetes.io/component: backing}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: proovy}
  template:
    metadata:
      labels: {app.kubernetes.io/name: proovy, app.kubernetes.io/component: backing}
    spec:
      securityContext: {runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001}
      containers:
        - name: proovy
          image: quintet-chat
          command: [python, -m, cli.demo.proovy, --host, 0.0.0.0]
          readinessProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
          ports:
            - {name: http, containerPort: 8081}
---
apiVersion: v1
kind: Service
metadata:
  name: proovy
spec:
  selector: {app.kubernetes.io/name: proovy}
  ports:
    - {name: http, port: 8081}
