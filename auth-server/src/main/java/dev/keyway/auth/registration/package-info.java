/** How a client becomes known (dynamic registration, a metadata document, an admin), and how it authenticates. */
package dev.keyway.auth.registration;
