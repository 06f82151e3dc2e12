/** The internal API through which the admin-api manages clients, grants and subjects. */
package dev.keyway.auth.admin;
