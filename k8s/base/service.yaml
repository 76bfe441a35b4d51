apiVersion: v1
kind: Service
metadata:
  name: tracking
spec:
  selector: {app.kubernetes.io/name: tracking}
  ports:
    - {name: http, port: 80, targetPort: http}
