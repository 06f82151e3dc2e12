/** A service's cached copy of the connections, routes and personas. */
package dev.keyway.runtime.catalog;
