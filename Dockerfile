FROM node:24-alpine AS build
WORKDIR /opt/tegata
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY src src
COPY views views
RUN node scripts/build.js

FROM node:24-alpine
WORKDIR /opt/tegata
# The command is a bundle that holds its dependencies, so there is no node_modules.
COPY --from=build /opt/tegata/dist/cli dist/cli
COPY --from=build /opt/tegata/dist/assets dist/assets
COPY package.json LICENSE ./
COPY views views
COPY config config
COPY deploy/image.yaml /etc/tegata/tegata.yaml
RUN ln -s /opt/tegata/dist/cli/bin.js /usr/local/bin/tegata \
  && install -d -o node -g node -m 700 /var/lib/tegata
ENV NODE_ENV=production TEGATA_CONFIG=/etc/tegata/tegata.yaml
# The image's "node" user, by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /var/lib/tegata
EXPOSE 3000
# Not /readyz: a restart does not help while the store is away.
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:3000/healthz').then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["tegata"]
CMD ["serve", "--host", "0.0.0.0", "--port", "3000"]
