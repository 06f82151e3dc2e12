package dev.keyway.runtime.kafka;

import dev.keyway.contracts.event.CacheInvalidation;

/** A cache that wants to hear of changes. */
public interface InvalidationListener {
    void invalidate(CacheInvalidation invalidation);
}
