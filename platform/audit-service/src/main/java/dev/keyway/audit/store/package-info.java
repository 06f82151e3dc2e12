/** The tables of events, their daily partitions, and the compressed bundles of calls. */
package dev.keyway.audit.store;
