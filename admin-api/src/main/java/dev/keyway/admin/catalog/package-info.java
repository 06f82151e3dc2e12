/** Stores and edits connections, routes, personas, rules and clients: singly, as a whole, and from keyway.yaml. */
package dev.keyway.admin.catalog;
