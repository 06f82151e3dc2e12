/** Grants, consents and their tokens: issuing, introspecting and revoking them. */
package dev.keyway.auth.grant;
