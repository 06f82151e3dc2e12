/** Metrics. Labels come from fixed sets, never from what a client sends. */
package dev.keyway.runtime.metrics;
