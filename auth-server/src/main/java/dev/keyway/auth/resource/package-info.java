/** Routes as OAuth protected resources. */
package dev.keyway.auth.resource;
