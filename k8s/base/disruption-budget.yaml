apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tracking
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: tracking}
