# The image's config until a folder with your own tegata.yaml is mounted at /etc/tegata.
issuer: ${TEGATA_ISSUER}
store: /var/lib/tegata
