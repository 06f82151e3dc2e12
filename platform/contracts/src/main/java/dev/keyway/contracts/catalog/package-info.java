/** Connections, routes and personas, and the globs that they hold. */
package dev.keyway.contracts.catalog;
