package dev.keyway.proxy.policy.filter;

import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.proxy.policy.RouteView;

/** The route's {@code hide}. */
final class HideFilter extends GlobFilter {
    @Override
    AccessGlobs globs(RouteView view) {
        return new AccessGlobs(view.globs().hide(), null);
    }
}
