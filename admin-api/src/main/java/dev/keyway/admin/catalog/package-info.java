/** Stores and edits connections, routes, personas and clients, from the API and from keyway.yaml. */
package dev.keyway.admin.catalog;
