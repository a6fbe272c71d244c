# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Installing and packaging: see docs/install.md and docs/release.md.

PREFIX ?= /usr/local
INSTALLER = BUILD="$(BUILD)" PREFIX="$(PREFIX)" DESTDIR="$(DESTDIR)" scripts/dist/installer

.PHONY: install uninstall deb release

install: $(PROGRAMS) ## Install under PREFIX; without DESTDIR, also build the module and start the service
	@$(INSTALLER) install

uninstall: ## Undo install, keeping the config and the audit data
	@$(INSTALLER) uninstall

deb: ## Set up, then build the Debian packages into build/deb
	@scripts/deps build deb
	@scripts/release --deb-only "$(BUILD)"

release: ## Set up, then build the signed, reproducible artifacts into build/release
	@scripts/deps build deb release
	@scripts/release $(if $(RELEASE_KEY),--key "$(RELEASE_KEY)") "$(BUILD)"
