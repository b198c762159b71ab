# The deb of either agent. scripts/dist runs nfpm where root/ holds the files.
name: airfair-${PROGRAM}
description: ${DESCRIPTION}
version: ${VERSION}
version_schema: none
arch: ${PACKAGE_ARCH}
maintainer: ${MAINTAINER}
section: net
suggests: ["${PARTNER}"]
contents:
  - {src: root/usr, dst: /usr, type: tree}
  - {src: root/etc/airfair/*.toml, dst: /etc/airfair/, type: config}
scripts: {postinstall: postinst, preremove: prerm, postremove: postrm}
