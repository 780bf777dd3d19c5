// Change the password of the user who is logged in. The local server's first start does this once, to replace
// Neo4j's factory password with a random one. Run it on the `system` database.
//
// $old  the present password
// $new  the password to set, of at least eight characters
//
// After changing the local server's password by hand, write the new one to its password file.
ALTER CURRENT USER SET PASSWORD FROM $old TO $new
