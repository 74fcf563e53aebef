apiVersion: apps/v1
kind: Deployment
metadata:
  name: docs
  labels: {app.kubernetes.io/name: docs}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: docs}
  template:
    metadata:
      labels: {app.kubernetes.io/name: docs}
      annotations:
        prometheus.io/port: "8000"
    spec:
      serviceAccountName: docs
      initContainers:
        - name: migrate
          image: quintet-docs
          command: [quintet, migrate, docs]
          envFrom:
            - secretRef: {name: docs}
      containers:
        - name: docs
          image: quintet-docs
          command: [quintet]
          args: [serve, docs]
          ports:
            - {name: http, containerPort: 8000}
          env:
            - {name: DOCS_HOST, value: 0.0.0.0}
            - {name: DOCS_PORT, value: "8000"}
            - {name: DOCS_DATABASE_POOL_SIZE, value: "8"}
            - {name: DOCS_MODEL_DIR, value: /opt/models} # in the image
          envFrom:
            - configMapRef: {name: quintet}
            - secretRef: {name: docs}
          # About 1 GB with the embedding models and Kiwi, and more while it indexes. The limit adds
          # a conversion child of DOCS_CONVERSION_MEMORY_MB, and the models' own at the first start.
          resources:
            requests: {cpu: 500m, memory: 1280Mi}
            limits: {memory: 3Gi}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: docs
spec:
  selector: {app.kubernetes.io/name: docs}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: docs
automountServiceAccountToken: false
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: docs
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: docs}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: docs
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: docs}
  minReplicas: 2
  maxReplicas: 3
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: AverageValue, averageValue: 600m} # a replica is one event loop
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: docs
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: docs}
  policyTypes: [Egress]
  egress:
    - to: # Feeds and hosted models
        - ipBlock:
            cidr: 0.0.0.0/0
            # Users choose the feeds, so private addresses are out of reach.
            except: [10.0.0.0/8, 100.64.0.0/10, 169.254.0.0/16, 172.16.0.0/12, 192.168.0.0/16]
      ports: [{port: 80}, {port: 443}]
