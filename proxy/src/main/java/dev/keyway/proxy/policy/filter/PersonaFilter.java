package dev.keyway.proxy.policy.filter;

import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.proxy.policy.RouteView;
import java.util.List;

/** The {@code allow} and {@code deny} of the subject's personas. */
final class PersonaFilter extends GlobFilter {
    @Override
    AccessGlobs globs(RouteView view) {
        return new AccessGlobs(List.of(), view.globs().personas());
    }
}
