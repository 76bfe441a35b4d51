apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
nameSuffix: -cpu
images:
  - {name: tracking, newTag: cpu}
# Kept out of the network policy, so that CPU and GPU silos can form one cluster.
labels:
  - pairs: {app.kubernetes.io/component: cpu}
    includeTemplates: true
    fields:
      - {kind: Deployment, path: spec/selector/matchLabels}
      - {kind: PodDisruptionBudget, path: spec/selector/matchLabels}
configMapGenerator:
  - name: tracking
    behavior: merge
    literals:
      - TRACKING__Networks__Device=cpu
