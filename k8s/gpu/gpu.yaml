apiVersion: apps/v1
kind: Deployment
metadata:
  name: tracking
spec:
  template:
    spec:
      tolerations:
        - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
      containers:
        - name: silo
          resources:
            requests: {cpu: "8", memory: 6Gi}
            limits: {cpu: "8", memory: 8Gi, nvidia.com/gpu: 1}
