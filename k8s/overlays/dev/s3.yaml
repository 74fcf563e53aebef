apiVersion: apps/v1
kind: Deployment
metadata:
  name: s3
  labels: {app.kubernetes.io/name: s3, app.kubernetes.io/component: backing}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: s3}
  template:
    metadata:
      labels: {app.kubernetes.io/name: s3, app.kubernetes.io/component: backing}
    spec:
      securityContext: {runAsUser: 1000, runAsGroup: 1000, fsGroup: 1000}
      containers:
        - name: s3
          image: chrislusf/seaweedfs:4.48
          args: [mini, -dir=/data, -s3.port=8333, -bucket=quintet]
          env:
            - {name: AWS_ACCESS_KEY_ID, value: throwaway}
            - {name: AWS_SECRET_ACCESS_KEY, value: throwaway}
          readinessProbe:
            tcpSocket: {port: s3}
            periodSeconds: 2
          ports:
            - {name: s3, containerPort: 8333}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: s3}
---
apiVersion: v1
kind: Service
metadata:
  name: s3
spec:
  selector: {app.kubernetes.io/name: s3}
  ports:
    - {name: s3, port: 8333}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: s3
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 5Gi}
