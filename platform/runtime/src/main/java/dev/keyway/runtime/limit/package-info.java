/** Rate limits for callers who have not signed in. They are counted in each replica. */
package dev.keyway.runtime.limit;
