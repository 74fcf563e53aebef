apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: to-backing
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: service}
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: backing}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: backing
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: backing}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: service}
