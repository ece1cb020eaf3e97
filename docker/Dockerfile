# From the repository's root:
#   docker build -f docker/Dockerfile -t tideline:0.1.0 .
#   docker run tideline:0.1.0 serve aggregator
ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# The optional secret is for a private registry: --secret id=npmrc,src=$HOME/.npmrc
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc npm ci --include=dev --ignore-scripts
COPY tsconfig*.json ./
COPY tools/build tools/build
COPY libs libs
COPY apps apps
RUN node tools/build/bundle.mjs \
  && npm prune --omit=dev --ignore-scripts --offline \
  && find node_modules -type f \( -name '*.map' -o -name '*.d.ts' -o -name '*.d.[cm]ts' \) -delete \
  && mkdir /data

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title=Tideline org.opencontainers.image.licenses=Apache-2.0
ENV NODE_ENV=production TIDELINE_DATA=/data
# Owned by root, so that the service cannot change its own code. It writes to /tmp, and to /data when embedded.
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY --from=build --chown=1000:1000 /data /data
COPY LICENSE /app/
USER 1000:1000
WORKDIR /tmp
EXPOSE 8080 8081 9464
ENTRYPOINT ["node", "/app/dist/tideline.js"]
CMD ["--help"]
