/** Browser sessions. */
package dev.keyway.auth.session;
