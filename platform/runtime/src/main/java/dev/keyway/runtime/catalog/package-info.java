/** A service's cached copy of the connections, routes, personas and rules. */
package dev.keyway.runtime.catalog;
