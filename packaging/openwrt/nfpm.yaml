# The ipk. scripts/dist runs nfpm in a copy of this directory, with the program.
name: airfair-apagent
description: ${DESCRIPTION}
version: ${VERSION}
version_schema: none
arch: ${PACKAGE_ARCH}
maintainer: ${MAINTAINER}
section: net
contents:
  - {src: apagent, dst: /usr/bin/apagent, file_info: {mode: 0755}}
  - {src: apagent.init, dst: /etc/init.d/apagent, file_info: {mode: 0755}}
  - {src: airfair.rpcd, dst: /usr/libexec/rpcd/airfair, file_info: {mode: 0755}}
  - {src: airfair.config, dst: /etc/config/airfair, type: config, file_info: {mode: 0600}}
  - {src: airfair.keep, dst: /lib/upgrade/keep.d/airfair, file_info: {mode: 0644}}
  - {src: NOTICES.gz, dst: /usr/share/airfair/NOTICES.gz, file_info: {mode: 0644}}
scripts: {postinstall: postinst, preremove: prerm}
