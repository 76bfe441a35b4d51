apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
nameSuffix: -gpu
images:
  - {name: tracking, newTag: gpu}
# Kept out of the network policy, so that CPU and GPU silos can form one cluster.
labels:
  - pairs: {app.kubernetes.io/component: gpu}
    includeTemplates: true
    fields:
      - {kind: Deployment, path: spec/selector/matchLabels}
      - {kind: PodDisruptionBudget, path: spec/selector/matchLabels}
configMapGenerator:
  - name: tracking
    behavior: merge
    literals:
      - TRACKING__Networks__Device=cuda:0
      # A batch is made of the threads that reach a network together, so it needs more of them than there are cores.
      - TRACKING__Sessions__ComputeThreads=16
patches:
  - path: gpu.yaml
