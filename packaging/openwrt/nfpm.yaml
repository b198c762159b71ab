# Either ipk. scripts/dist runs nfpm where root/ holds the files.
name: ${PACKAGE}
description: ${DESCRIPTION}
version: ${VERSION}
version_schema: none
arch: ${PACKAGE_ARCH}
maintainer: ${MAINTAINER}
section: net
depends: ["${DEPENDS}"]
contents:
  - {src: root, dst: /, type: tree}
scripts: {postinstall: postinst, preremove: prerm}
