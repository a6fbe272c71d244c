# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The demo: its story, and the parts of it that system tests use too."""
