# Only the HTTP port checks tokens, so the other two are closed to all but those who need them.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tracking
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: tracking}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: http}]
    - ports: [{port: silos}]
      from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: tracking}
    - ports: [{port: monitor}]
      from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
