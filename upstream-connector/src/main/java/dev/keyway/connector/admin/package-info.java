/** The internal API through which the admin-api manages credentials and inspects upstreams. */
package dev.keyway.connector.admin;
