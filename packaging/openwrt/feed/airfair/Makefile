# Builds apagent with the OpenWrt SDK, from the checkout that holds this file:
# see docs/openwrt.md. The packages feed must have the Go that go.mod asks for.

include $(TOPDIR)/rules.mk

# The SDK reaches this directory through a symbolic link.
AIRFAIR_SOURCE:=$(realpath $(CURDIR)/../../../..)

PKG_NAME:=airfair
# apk takes only digits and dots here.
PKG_VERSION:=$(firstword $(subst +, ,$(shell $(AIRFAIR_SOURCE)/scripts/version)))
PKG_RELEASE:=1

PKG_BUILD_DEPENDS:=golang/host
PKG_BUILD_PARALLEL:=1
PKG_BUILD_FLAGS:=no-mips16

GO_PKG:=airfair
GO_PKG_BUILD_PKG:=airfair/cmd/apagent
# The program embeds files that are not Go.
GO_PKG_INSTALL_ALL:=1
GO_PKG_TAGS:=nethttpomithttp2
GO_PKG_LDFLAGS_X:=airfair/internal/operate/version.release=$(PKG_VERSION)

include $(INCLUDE_DIR)/package.mk
include $(TOPDIR)/feeds/packages/lang/golang/golang-package.mk

define Package/airfair-apagent
  SECTION:=net
  CATEGORY:=Network
  SUBMENU:=Wireless
  TITLE:=Agent that makes access points share the air fairly
  DEPENDS:=$(GO_ARCH_DEPENDS)
endef

define Package/airfair-apagent/description
  Settles channels, clients and airtime with the agents on neighbouring access
  points, with no controller. It only observes until it is told to act.
endef

define Package/luci-app-airfair
  SECTION:=luci
  CATEGORY:=LuCI
  SUBMENU:=3. Applications
  TITLE:=Pages in LuCI to see and control airfair
  DEPENDS:=+airfair-apagent +luci-base
  PKGARCH:=all
endef

# rpcd reads plugins and rights only when it reloads.
define Package/airfair-apagent/postinst
#!/bin/sh
[ -n "$$IPKG_INSTROOT" ] || /etc/init.d/rpcd reload 2>/dev/null || true
endef
Package/luci-app-airfair/postinst=$(Package/airfair-apagent/postinst)

define Build/Prepare
	git -C $(AIRFAIR_SOURCE) archive HEAD | $(TAR) -x -C $(PKG_BUILD_DIR)
	echo 'replace github.com/miekg/dns => ./packaging/nodns' >>$(PKG_BUILD_DIR)/go.mod
endef

define Package/airfair-apagent/install
	$(call GoPackage/Package/Install/Bin,$(1))
	$(PKG_BUILD_DIR)/packaging/openwrt/stage airfair-apagent $(1)
endef

define Package/luci-app-airfair/install
	$(PKG_BUILD_DIR)/packaging/openwrt/stage luci-app-airfair $(1)
endef

$(eval $(call GoBinPackage,airfair-apagent))
$(eval $(call BuildPackage,airfair-apagent))
$(eval $(call BuildPackage,luci-app-airfair))
