# From the top of the checkout: docker build -f deploy/Dockerfile -t roadweave:0.1.0 .
FROM debian:12-slim AS build
WORKDIR /source
COPY packages.txt .
COPY tools/install-packages tools/
RUN tools/install-packages
COPY . .
RUN --mount=type=cache,target=/root/.cache/ccache ./run build && deploy/image-root build /image && \
    mkdir -p /volume/roadweave /volume/cache

FROM scratch
COPY --from=build /image /
# A new volume takes the owner of the folder that it is mounted on.
COPY --from=build --chown=65532:65532 /volume /srv
USER 65532:65532
ENTRYPOINT ["/usr/bin/roadweave"]
