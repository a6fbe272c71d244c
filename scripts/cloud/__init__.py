# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A stand-in for the issuer's cloud, for tests and the demo. It listens on loopback only.

    with Cloud() as cloud:
        token = cloud.mint(oilCode="OIL-1502", ttl_ms=200)
        cloud.inject(JWKS_PATH, Fault.status(503, retry_after=2), times=1)

Other services attach themselves with `cloud.route(method, path, handler)`.
"""

from .cloud import Cloud
from .faults import Fault
from .feed import FEED_PATH
from .issuer import ABSENT, ACTOR, JWKS_PATH, TENANT
from .messages import Reply, Request

__all__ = ["ABSENT", "ACTOR", "Cloud", "FEED_PATH", "Fault", "JWKS_PATH", "Reply", "Request",
           "TENANT"]
