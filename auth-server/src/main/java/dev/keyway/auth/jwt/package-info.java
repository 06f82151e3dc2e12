/** Verifies JWTs from the identity provider and from clients, and refuses their replay. */
package dev.keyway.auth.jwt;
