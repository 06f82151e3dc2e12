/** Lists the routes in the MCP Registry's format, for editors that are limited to a registry. */
package dev.keyway.admin.registry;
