/** The API for upstream credentials: connect, status, refresh and delete. */
package dev.keyway.admin.credentials;
