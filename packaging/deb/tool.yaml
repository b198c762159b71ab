# The deb of airfair. scripts/dist runs nfpm where root/ holds the files.
name: airfair
description: ${DESCRIPTION}
version: ${VERSION}
version_schema: none
arch: ${PACKAGE_ARCH}
maintainer: ${MAINTAINER}
section: net
suggests: ["${PARTNER}"]
contents:
  - {src: root/usr, dst: /usr, type: tree}
