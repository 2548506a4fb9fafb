apiVersion: apps/v1
kind: Deployment
metadata:
  name: tiles
  labels: {role: server}
spec:
  replicas: 2
  selector:
    matchLabels: {app: tiles}
  template:
    metadata:
      labels: {app: tiles, role: server}
    spec:
      containers:
        - name: main
          image: roadweave
          args:
            - serve
            - tiles
            - --http=0.0.0.0:8443
            - --tls-cert=/secrets/tls/tls.crt
            - --tls-key=/secrets/tls/tls.key
            - --redis=redis:6379
            - --cache-folder=/cache
            - --cache-folder-mb=1024
          ports:
            - {name: https, containerPort: 8443}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 1Gi}
          volumeMounts:
            - {name: tls, mountPath: /secrets/tls, readOnly: true}
            - {name: cache, mountPath: /cache}
      volumes:
        - {name: tls, secret: {secretName: public-tls}}
        # Above --cache-folder-mb, since a pod that passes this limit is evicted.
        - {name: cache, emptyDir: {sizeLimit: 2Gi}}
---
apiVersion: v1
kind: Service
metadata: {name: tiles}
spec:
  type: LoadBalancer
  # So that the limits on one caller see its address.
  externalTrafficPolicy: Local
  selector: {app: tiles}
  ports:
    - {name: https, port: 443, targetPort: https}
---
# For Prometheus.
apiVersion: v1
kind: Service
metadata: {name: tiles-replicas}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: tiles}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: tiles}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: tiles}
