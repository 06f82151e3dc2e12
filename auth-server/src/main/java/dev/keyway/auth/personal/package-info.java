/** The tokens that a person gets with their browser session: personal tokens, and those of an admin's calls from the portal. */
package dev.keyway.auth.personal;
