apiVersion: apps/v1
kind: Deployment
metadata:
  name: odometry
  labels: {role: worker}
spec:
  selector:
    matchLabels: {app: odometry}
  template:
    metadata:
      labels: {app: odometry, role: worker}
    spec:
      containers:
        - name: main
          image: roadweave
          args: [work, odometry]
          resources:
            requests: {cpu: "1", memory: 640Mi}
            limits: {memory: 2Gi}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: odometry}
spec:
  scaleTargetRef: {name: odometry}
  maxReplicaCount: 20
  triggers:
    - type: prometheus
      metricType: AverageValue
      metadata:
        serverAddress: http://prometheus.roadweave.svc:9090
        # Every replica of the queue reports the same jobs.
        query: sum(max by (state) (roadweave_jobs{pool="odometry", state=~"queued|running"}))
        # Jobs for each worker.
        threshold: "10"
        ignoreNullValues: "false"
---
# For Prometheus.
apiVersion: v1
kind: Service
metadata: {name: odometry-replicas}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: odometry}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: odometry}
spec:
  maxUnavailable: 50%
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: odometry}
