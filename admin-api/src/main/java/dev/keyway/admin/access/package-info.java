/** Authenticates each request to the admin API or the portal, and holds it to its caller's role. */
package dev.keyway.admin.access;
