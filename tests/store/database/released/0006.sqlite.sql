BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0006');
CREATE TABLE bases (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (name)
);
INSERT INTO "bases" VALUES(1,'default');
INSERT INTO "bases" VALUES(2,'undone');
CREATE TABLE contents (
	hash TEXT NOT NULL, 
	deflated BLOB NOT NULL, 
	PRIMARY KEY (hash)
);
INSERT INTO "contents" VALUES('880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6',X'789C6D8D4D0AC2401483F73D4518900151FCDB0D781271F1C4411ECC1F7D6DB1966EBC8DE02DBC8927D152A40CB80BC99724516BD0D581ABD7C3E07D7FAE7C64E90BE19B350550078B1445F8C46E640E4A8B27E7B45A40696FCF5CFB513B2A2F56AB6351D175ECE6AB5FABA192A9E218640080253A610335DC618F69995C2CC520518B3936EB59FF179FDE337E9BF121865FB01B820F1FDE4C6B');
INSERT INTO "contents" VALUES('07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155',X'789C4B4F2C4A49CDB352A82E482C524839BC322DB1B4C44AC14021D7A896ABB4203B35B5C04A211DAC46414BC150E151D31AFD5C23AEE2DCC49C1C2B85E2CCAA54055B05253057890B0015F11A04');
INSERT INTO "contents" VALUES('47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d',X'789C15C9CB0900201003D186E660FCADD6B26CFF6D1821300F9299428D5B644781B6D5D042D35A4C86AB81FCCB3C04BB8CBF7AF6DF0FA6');
INSERT INTO "contents" VALUES('6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b',X'789C2B4F4C4FB552A82ECDCB2C39BCD24AE151D31AFDDCFCCCE25AAEE2CCAA542B2E0585D2BC548582FCE2E2CCA4CC1C889A6825F5DCD494CCD25C75251D0525F59CC4A2F4540833A314C48AE5CA492DAB84E84535152854965894995892999F570C52A0A0A0AB505D9C69A5A004B24EC15601C9E4C49CFCA2622B8572A00315B4140C0D546BB16A805B8FAADE08457D5E7E1E5CC6182403006F694DC8');
INSERT INTO "contents" VALUES('8f6e6fa8f8ac5e67b2027be7f02819aa46508c0fd9c0c52cee158489452bd96f',X'789C2B2DC84E4D2DB052305078D4B486AB3823B128D54AC110C4D1CFCDCF2C56D057D0C8492DAB54D0553032808B6A72010033591374');
INSERT INTO "contents" VALUES('7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0',X'789C1588DB0900300C8416F223D7776709D97F8D5E4150CCCC86825BE464D0ED407E721D36CB161AA897F3530F61FF0D35');
INSERT INTO "contents" VALUES('1b04e70accd93fa9ddaa0a8caaed57c6d21ee1df43de571d8fe037260486cdb5',X'789C6D8E4D0AC2301484F739C510908228FEED029EA4B88818EA833491BCA6454B37DE46F016DEC493D850A816DC0D6FBE99798D2E8C421B1D55AF87C2FBFE5C69D709A69B510288CEE0E299E9487620729995E644B1CCE40232B33A146690E798D44158535F87ECB7B3F4C4FDA9D6817445DE710280255A260599E6B0C74FB3B63EB042D3BF873936EB59F73730CE4FF9ED8477DE8DCE2E391F8FE64CDF');
CREATE TABLE definitions (
	hash TEXT NOT NULL, 
	written TEXT NOT NULL, 
	lowered TEXT NOT NULL, 
	PRIMARY KEY (hash)
);
INSERT INTO "definitions" VALUES('e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601','{"unité":"€/mois"}','["pay",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["pay","value"],0,""]],["convert","€/mois"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('d92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10','{"une possibilité":["''small''","''medium''","''large''"]}','["size",["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["size","value"],0,""],[["constant",[],["small",null],1,"''small''"],["constant",[],["medium",null],1,"''medium''"],["constant",[],["large",null],1,"''large''"]],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85','{"unité":"€/mois","variations":[{"si":"size = ''small''","alors":"pay * 10%"},{"si":"size = ''medium''","alors":"pay * 20%"},{"sinon":"pay * 30%"}]}','["tax",["call",[["answerable",[["cases",[["operation",[["name",[],"size",0,"size"],["constant",[],["small",null],0,"''small''"]],["="],3,"expression"],["operation",[["name",[],"pay",0,"pay"],["constant",[],[10.0,"%"],0,"10%"]],["*"],3,"expression"],["operation",[["name",[],"size",0,"size"],["constant",[],["medium",null],0,"''medium''"]],["="],4,"expression"],["operation",[["name",[],"pay",0,"pay"],["constant",[],[20.0,"%"],0,"20%"]],["*"],4,"expression"],["constant",[],[{"mark":"oui"},null],0,""],["operation",[["name",[],"pay",0,"pay"],["constant",[],[30.0,"%"],0,"30%"]],["*"],5,"expression"]],null,2,"variations"]],["tax","value"],0,""]],["convert","€/mois"],1,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('188ae655f7541974e4b32255c00bcb05f5eba7fdbeecc81bccc9f769f232c9be','{"par défaut":"0 m2"}','["garden",["default",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["garden","value"],0,""],["asks",[["constant",[],[0.0,"m2"],0,"0 m2"]],"garden",0,""]],null,0,"par défaut"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('b880729c7fdafe4b431a87e440b72f3f0e4eeb5ac61d8b2cc30712c555d20b53','{"valeur":"garden * 1 €/m2"}','["upkeep",["answerable",[["operation",[["name",[],"garden",0,"garden"],["constant",[],[1.0,"€/m2"],0,"1 €/m2"]],["*"],0,"expression"]],["upkeep","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('d5a642507c304afaaf21b734742f6634cfcd6d49ba3d146da8b2b24d4a9b014d','{"valeur":"size = \"small\""}','["small",["answerable",[["operation",[["name",[],"size",0,"size"],["constant",[],["small",null],0,"\"small\""]],["="],0,"expression"]],["small","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819','{"unité":"€/mois"}','["wage",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["wage","value"],0,""]],["convert","€/mois"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04','{"une possibilité":["''medium''","''large''","''huge''"]}','["size",["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["size","value"],0,""],[["constant",[],["medium",null],1,"''medium''"],["constant",[],["large",null],1,"''large''"],["constant",[],["huge",null],1,"''huge''"]],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4','{"unité":"€/mois","variations":[{"si":"size = ''medium''","alors":"wage * 10%"},{"si":"size = ''large''","alors":"wage * 20%"},{"sinon":"wage * 30%"}]}','["levy",["call",[["answerable",[["cases",[["operation",[["name",[],"size",0,"size"],["constant",[],["medium",null],0,"''medium''"]],["="],3,"expression"],["operation",[["name",[],"wage",0,"wage"],["constant",[],[10.0,"%"],0,"10%"]],["*"],3,"expression"],["operation",[["name",[],"size",0,"size"],["constant",[],["large",null],0,"''large''"]],["="],4,"expression"],["operation",[["name",[],"wage",0,"wage"],["constant",[],[20.0,"%"],0,"20%"]],["*"],4,"expression"],["constant",[],[{"mark":"oui"},null],0,""],["operation",[["name",[],"wage",0,"wage"],["constant",[],[30.0,"%"],0,"30%"]],["*"],5,"expression"]],null,2,"variations"]],["levy","value"],0,""]],["convert","€/mois"],1,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('583d9874390c102f99e9d3bc70cb3ac3f3e169df8bad3129205537be959ec62d','{"valeur":"0 €"}','["upkeep",["answerable",[["constant",[],[0.0,"€"],0,"0 €"]],["upkeep","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('8e4f8d33308d60af5620769ba37621e57d2dea13d05919efe72f3b36b1c0e089','{"valeur":"1 €/mois / (levy - 20 €/mois)"}','["share",["answerable",[["operation",[["constant",[],[1.0,"€/mois"],0,"1 €/mois"],["operation",[["name",[],"levy",0,"levy"],["constant",[],[20.0,"€/mois"],0,"20 €/mois"]],["-"],0,"expression"]],["/"],0,"expression"]],["share","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('252a329baea2416dbec9315555bcd3ef5c0059b70dcad0b19d3c8707860cdc3a','{"unité":"€/an"}','["wage",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["wage","value"],0,""]],["convert","€/an"],0,"unité"],[],null,null,[],false,null,false,false]');
CREATE TABLE enactments (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	version INTEGER NOT NULL, 
	first_day DATE NOT NULL, 
	last_day DATE, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(run_id) REFERENCES store_runs (id)
);
CREATE TABLE followed_rules (
	revision_id INTEGER NOT NULL, 
	series INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	rule_id INTEGER NOT NULL, 
	version INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	hash BIGINT NOT NULL, 
	PRIMARY KEY (revision_id, series), 
	FOREIGN KEY(revision_id) REFERENCES situation_revisions (id), 
	FOREIGN KEY(rule_id) REFERENCES rule_names (id), 
	FOREIGN KEY(run_id) REFERENCES store_runs (id)
)
 WITHOUT ROWID

;
INSERT INTO "followed_rules" VALUES(1,1,0,1,1,2,4421149003697624612);
INSERT INTO "followed_rules" VALUES(1,2,1,2,1,2,-771169952390414450);
INSERT INTO "followed_rules" VALUES(1,9,2,9,3,14,6128032141312705829);
INSERT INTO "followed_rules" VALUES(2,1,0,1,1,4,-6295491600690565958);
INSERT INTO "followed_rules" VALUES(2,2,1,2,1,4,-4307437554976489420);
INSERT INTO "followed_rules" VALUES(3,6,0,6,1,5,7218445930803192353);
INSERT INTO "followed_rules" VALUES(4,1,0,1,1,6,-2191222156414184258);
INSERT INTO "followed_rules" VALUES(4,9,1,9,3,14,-1608940726190949090);
INSERT INTO "followed_rules" VALUES(5,7,0,7,2,12,-6416486567703891953);
INSERT INTO "followed_rules" VALUES(5,9,1,9,3,14,-3400756200051086715);
CREATE TABLE git_commits (
	base_id INTEGER NOT NULL, 
	hash TEXT NOT NULL, 
	version INTEGER, 
	PRIMARY KEY (base_id, hash), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE namespaces (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	name TEXT NOT NULL, 
	parent TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE recomputations (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	version INTEGER NOT NULL, 
	hash BIGINT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(run_id) REFERENCES store_runs (id)
);
INSERT INTO "recomputations" VALUES(1,1,8,2,-3535146395219683991);
INSERT INTO "recomputations" VALUES(2,2,10,2,-175686663175875374);
INSERT INTO "recomputations" VALUES(3,1,14,3,-4086000461580997380);
CREATE TABLE replacements (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	target TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	priority DOUBLE NOT NULL, 
	only_in TEXT NOT NULL, 
	except_in TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE result_remarks (
	hash BIGINT NOT NULL, 
	content TEXT NOT NULL, 
	PRIMARY KEY (hash)
);
INSERT INTO "result_remarks" VALUES(-1796567119936513525,'{"missing":[],"warnings":[],"more":{},"verdict":true}');
INSERT INTO "result_remarks" VALUES(6102398959006087365,'{"missing":[],"warnings":[],"more":{"message":"more.yaml:2: in ''share'': division by zero\n    Test the divisor first, with ''applicable si'' or ''variations''."},"verdict":false}');
CREATE TABLE results (
	revision_id INTEGER NOT NULL, 
	series INTEGER NOT NULL, 
	version INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	rule_id INTEGER NOT NULL, 
	status TEXT NOT NULL, 
	number DOUBLE, 
	text TEXT, 
	unit TEXT, 
	remarks_hash BIGINT NOT NULL, 
	hash BIGINT NOT NULL, 
	PRIMARY KEY (revision_id, series, version, run_id), 
	FOREIGN KEY(revision_id, series) REFERENCES followed_rules (revision_id, series), 
	FOREIGN KEY(run_id) REFERENCES store_runs (id), 
	FOREIGN KEY(rule_id) REFERENCES rule_names (id)
)
 WITHOUT ROWID

;
INSERT INTO "results" VALUES(1,1,1,2,1,'value',10.0,NULL,'€/mois',0,-355216419766612697);
INSERT INTO "results" VALUES(1,1,2,8,7,'value',10.0,NULL,'€/mois',0,8794985036436132138);
INSERT INTO "results" VALUES(1,2,1,2,2,'value',300.0,NULL,'€',0,4427766906579697495);
INSERT INTO "results" VALUES(1,2,2,8,2,'value',0.0,NULL,'€',0,6761829915854314247);
INSERT INTO "results" VALUES(1,9,3,14,9,'value',-0.1,NULL,NULL,0,7179549122249053356);
INSERT INTO "results" VALUES(2,1,1,4,1,'value',10.0,NULL,'€/mois',0,467138084941690699);
INSERT INTO "results" VALUES(2,1,2,10,7,'value',10.0,NULL,'€/mois',0,-7675581619759073412);
INSERT INTO "results" VALUES(2,2,1,4,2,'value',300.0,NULL,'€',0,-8969801218625866894);
INSERT INTO "results" VALUES(2,2,2,10,2,'value',0.0,NULL,'€',0,-8976835503876195708);
INSERT INTO "results" VALUES(3,6,1,5,6,'value',NULL,'non',NULL,-1796567119936513525,-7699878476282405733);
INSERT INTO "results" VALUES(4,1,1,6,1,'value',20.0,NULL,'€/mois',0,-3553415099688481439);
INSERT INTO "results" VALUES(4,1,2,8,7,'value',20.0,NULL,'€/mois',0,3333599937288038215);
INSERT INTO "results" VALUES(4,9,3,14,9,'error',NULL,NULL,NULL,6102398959006087365,-4240624019086527525);
INSERT INTO "results" VALUES(5,7,2,12,7,'value',10.0,NULL,'€/mois',0,6883222803900630191);
INSERT INTO "results" VALUES(5,9,3,14,9,'value',-0.1,NULL,NULL,0,-612457561304306675);
CREATE TABLE rule_metadata (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE rule_names (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	hash BIGINT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "rule_names" VALUES(1,'tax',-7487559516779554532);
INSERT INTO "rule_names" VALUES(2,'upkeep',-8556113919871773648);
INSERT INTO "rule_names" VALUES(3,'pay',-6134860719397045855);
INSERT INTO "rule_names" VALUES(4,'size',-497640955192379664);
INSERT INTO "rule_names" VALUES(5,'garden',-4001770762300757293);
INSERT INTO "rule_names" VALUES(6,'small',5657695706333566616);
INSERT INTO "rule_names" VALUES(7,'levy',576335957940646486);
INSERT INTO "rule_names" VALUES(8,'wage',-1504641184251198337);
INSERT INTO "rule_names" VALUES(9,'share',5899485227215681468);
CREATE TABLE rule_references (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	aspect TEXT NOT NULL, 
	target TEXT NOT NULL, 
	target_aspect TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	line_offset INTEGER NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "rule_references" VALUES(1,1,1,2,'tax','value','size','value','reference',3);
INSERT INTO "rule_references" VALUES(2,1,1,2,'tax','value','pay','value','reference',3);
INSERT INTO "rule_references" VALUES(3,1,1,2,'upkeep','value','garden','value','reference',0);
INSERT INTO "rule_references" VALUES(4,1,1,2,'small','value','size','value','reference',0);
INSERT INTO "rule_references" VALUES(5,2,1,2,'tax','value','size','value','reference',3);
INSERT INTO "rule_references" VALUES(6,2,1,2,'tax','value','pay','value','reference',3);
INSERT INTO "rule_references" VALUES(7,2,1,2,'upkeep','value','garden','value','reference',0);
INSERT INTO "rule_references" VALUES(8,2,1,2,'small','value','size','value','reference',0);
INSERT INTO "rule_references" VALUES(9,1,2,NULL,'levy','value','size','value','reference',3);
INSERT INTO "rule_references" VALUES(10,1,2,NULL,'levy','value','wage','value','reference',3);
INSERT INTO "rule_references" VALUES(11,1,2,NULL,'share','value','levy','value','reference',0);
INSERT INTO "rule_references" VALUES(12,2,2,3,'levy','value','size','value','reference',3);
INSERT INTO "rule_references" VALUES(13,2,2,3,'levy','value','wage','value','reference',3);
INSERT INTO "rule_references" VALUES(14,2,2,3,'share','value','levy','value','reference',0);
INSERT INTO "rule_references" VALUES(15,2,3,NULL,'tax','value','size','value','reference',3);
INSERT INTO "rule_references" VALUES(16,2,3,NULL,'tax','value','pay','value','reference',3);
INSERT INTO "rule_references" VALUES(17,2,3,NULL,'upkeep','value','garden','value','reference',0);
INSERT INTO "rule_references" VALUES(18,2,3,NULL,'small','value','size','value','reference',0);
CREATE TABLE rules (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	name TEXT NOT NULL, 
	namespace TEXT NOT NULL, 
	title TEXT NOT NULL, 
	type TEXT, 
	private BOOLEAN NOT NULL, 
	file TEXT NOT NULL, 
	line INTEGER NOT NULL, 
	logic_hash TEXT NOT NULL, 
	definition_hash TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(definition_hash) REFERENCES definitions (hash)
);
INSERT INTO "rules" VALUES(1,1,1,2,'pay','','Pay','number',0,'r.yaml',1,'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84','e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601');
INSERT INTO "rules" VALUES(2,1,1,2,'size','','Size','string',0,'r.yaml',2,'26fd31250dfd63c9b06e14b55154e47fed3fa172e2b548277247ec6439fa0d47','d92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10');
INSERT INTO "rules" VALUES(3,1,1,2,'tax','','Tax','number',0,'r.yaml',4,'0a5d188bc21fa2a672abc0a57d5b2e0d776f76b2811b76db9162a4e2b98121b6','a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85');
INSERT INTO "rules" VALUES(4,1,1,2,'garden','','Garden','number',0,'more.yaml',1,'accd69714cab622919e4f175a4c35cb7ddc52e2fd3b01ef7fcbc0966ca73e559','188ae655f7541974e4b32255c00bcb05f5eba7fdbeecc81bccc9f769f232c9be');
INSERT INTO "rules" VALUES(5,1,1,2,'upkeep','','Upkeep','number',0,'more.yaml',2,'b5c9a22f692c59c1e299950cccdd3224de8a35eeb033cd8991bdbdf3ca719cd8','b880729c7fdafe4b431a87e440b72f3f0e4eeb5ac61d8b2cc30712c555d20b53');
INSERT INTO "rules" VALUES(6,1,1,2,'small','','Small','boolean',0,'more.yaml',3,'dc37ee68178492fafc57d14d933c57022dfba991569e7b6f0b59402069e4d91a','d5a642507c304afaaf21b734742f6634cfcd6d49ba3d146da8b2b24d4a9b014d');
INSERT INTO "rules" VALUES(7,2,1,2,'pay','','Pay','number',0,'r.yaml',1,'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84','e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601');
INSERT INTO "rules" VALUES(8,2,1,2,'size','','Size','string',0,'r.yaml',2,'26fd31250dfd63c9b06e14b55154e47fed3fa172e2b548277247ec6439fa0d47','d92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10');
INSERT INTO "rules" VALUES(9,2,1,2,'tax','','Tax','number',0,'r.yaml',4,'0a5d188bc21fa2a672abc0a57d5b2e0d776f76b2811b76db9162a4e2b98121b6','a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85');
INSERT INTO "rules" VALUES(10,2,1,2,'garden','','Garden','number',0,'more.yaml',1,'accd69714cab622919e4f175a4c35cb7ddc52e2fd3b01ef7fcbc0966ca73e559','188ae655f7541974e4b32255c00bcb05f5eba7fdbeecc81bccc9f769f232c9be');
INSERT INTO "rules" VALUES(11,2,1,2,'upkeep','','Upkeep','number',0,'more.yaml',2,'b5c9a22f692c59c1e299950cccdd3224de8a35eeb033cd8991bdbdf3ca719cd8','b880729c7fdafe4b431a87e440b72f3f0e4eeb5ac61d8b2cc30712c555d20b53');
INSERT INTO "rules" VALUES(12,2,1,2,'small','','Small','boolean',0,'more.yaml',3,'dc37ee68178492fafc57d14d933c57022dfba991569e7b6f0b59402069e4d91a','d5a642507c304afaaf21b734742f6634cfcd6d49ba3d146da8b2b24d4a9b014d');
INSERT INTO "rules" VALUES(13,1,2,3,'wage','','Wage','number',0,'r.yaml',1,'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84','51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819');
INSERT INTO "rules" VALUES(14,1,2,NULL,'size','','Size','string',0,'r.yaml',2,'0b9fdb597c5d7ccba8b6a8e35c15e9ba0c000326634d286cae1791cc4fa565a4','9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04');
INSERT INTO "rules" VALUES(15,1,2,NULL,'levy','','Levy','number',0,'r.yaml',4,'75729a2f75e2f4baa4fe7bb57ee96ce3c532127d6df15cf4d56ba4cc68fe8056','94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4');
INSERT INTO "rules" VALUES(16,1,2,NULL,'upkeep','','Upkeep','number',0,'more.yaml',1,'bde8f26183feb789a3c0565bf38cf1dcd770b42eabb1bf6361aad79bf3f36df3','583d9874390c102f99e9d3bc70cb3ac3f3e169df8bad3129205537be959ec62d');
INSERT INTO "rules" VALUES(17,1,2,NULL,'share','','Share','number',0,'more.yaml',2,'3aab90a4e46d3427b17a41af0e922984a0b3ad77dcc455fb4fade7879282accb','8e4f8d33308d60af5620769ba37621e57d2dea13d05919efe72f3b36b1c0e089');
INSERT INTO "rules" VALUES(18,2,2,3,'wage','','Wage','number',0,'r.yaml',1,'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84','51c29c8d7391ba3b446d05c53b27bc44d0744fbdf07621b66941e769e5485819');
INSERT INTO "rules" VALUES(19,2,2,3,'size','','Size','string',0,'r.yaml',2,'0b9fdb597c5d7ccba8b6a8e35c15e9ba0c000326634d286cae1791cc4fa565a4','9a58f484c4df57febc8d09c07b9f24b418b52790ace1d8c60b89d99ec0e9fb04');
INSERT INTO "rules" VALUES(20,2,2,3,'levy','','Levy','number',0,'r.yaml',4,'75729a2f75e2f4baa4fe7bb57ee96ce3c532127d6df15cf4d56ba4cc68fe8056','94c1839e1156b1800d096449f6ee29203b3d24dbcf167fb516d5ae4203ff5ba4');
INSERT INTO "rules" VALUES(21,2,2,3,'upkeep','','Upkeep','number',0,'more.yaml',1,'bde8f26183feb789a3c0565bf38cf1dcd770b42eabb1bf6361aad79bf3f36df3','583d9874390c102f99e9d3bc70cb3ac3f3e169df8bad3129205537be959ec62d');
INSERT INTO "rules" VALUES(22,2,2,3,'share','','Share','number',0,'more.yaml',2,'3aab90a4e46d3427b17a41af0e922984a0b3ad77dcc455fb4fade7879282accb','8e4f8d33308d60af5620769ba37621e57d2dea13d05919efe72f3b36b1c0e089');
INSERT INTO "rules" VALUES(23,2,3,NULL,'pay','','Pay','number',0,'r.yaml',1,'df86c26b868aa02d94d9118da60b2f5a42ef8c1dcddf73ccc1fe41ebe1b40b84','e61b4125142caa4374213b4e05fe92cdd622ead8b2f22d3d989e1b6579d8d601');
INSERT INTO "rules" VALUES(24,2,3,NULL,'size','','Size','string',0,'r.yaml',2,'26fd31250dfd63c9b06e14b55154e47fed3fa172e2b548277247ec6439fa0d47','d92d89f989dd31ce933eac8280397d0d724219866257eae0ea24294ead31af10');
INSERT INTO "rules" VALUES(25,2,3,NULL,'tax','','Tax','number',0,'r.yaml',4,'0a5d188bc21fa2a672abc0a57d5b2e0d776f76b2811b76db9162a4e2b98121b6','a82334800f06640793ddfff1ea94efb2799e236bddbd7470fe4dbea5b0133c85');
INSERT INTO "rules" VALUES(26,2,3,NULL,'garden','','Garden','number',0,'more.yaml',1,'accd69714cab622919e4f175a4c35cb7ddc52e2fd3b01ef7fcbc0966ca73e559','188ae655f7541974e4b32255c00bcb05f5eba7fdbeecc81bccc9f769f232c9be');
INSERT INTO "rules" VALUES(27,2,3,NULL,'upkeep','','Upkeep','number',0,'more.yaml',2,'b5c9a22f692c59c1e299950cccdd3224de8a35eeb033cd8991bdbdf3ca719cd8','b880729c7fdafe4b431a87e440b72f3f0e4eeb5ac61d8b2cc30712c555d20b53');
INSERT INTO "rules" VALUES(28,2,3,NULL,'small','','Small','boolean',0,'more.yaml',3,'dc37ee68178492fafc57d14d933c57022dfba991569e7b6f0b59402069e4d91a','d5a642507c304afaaf21b734742f6634cfcd6d49ba3d146da8b2b24d4a9b014d');
INSERT INTO "rules" VALUES(29,1,3,NULL,'wage','','Wage','number',0,'r.yaml',1,'46dc79a5aef8bd656e25b06bf24f2d45bc553bca2917aafba8e0f2c595aa1eed','252a329baea2416dbec9315555bcd3ef5c0059b70dcad0b19d3c8707860cdc3a');
CREATE TABLE situation_answers (
	revision_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	rule_id INTEGER NOT NULL, 
	written TEXT NOT NULL, 
	number DOUBLE, 
	text TEXT, 
	PRIMARY KEY (revision_id, position), 
	FOREIGN KEY(revision_id) REFERENCES situation_revisions (id), 
	FOREIGN KEY(rule_id) REFERENCES rule_names (id)
)
 WITHOUT ROWID

;
INSERT INTO "situation_answers" VALUES(1,0,3,'"100"',100.0,NULL);
INSERT INTO "situation_answers" VALUES(1,1,4,'"''small''"',NULL,'small');
INSERT INTO "situation_answers" VALUES(1,2,5,'"300 m2"',300.0,'m2');
INSERT INTO "situation_answers" VALUES(2,0,3,'"100"',100.0,NULL);
INSERT INTO "situation_answers" VALUES(2,1,4,'"''small''"',NULL,'small');
INSERT INTO "situation_answers" VALUES(2,2,5,'"300 m2"',300.0,'m2');
INSERT INTO "situation_answers" VALUES(3,0,3,'"100"',100.0,NULL);
INSERT INTO "situation_answers" VALUES(3,1,4,'"''medium''"',NULL,'medium');
INSERT INTO "situation_answers" VALUES(4,0,3,'"100"',100.0,NULL);
INSERT INTO "situation_answers" VALUES(4,1,4,'"''medium''"',NULL,'medium');
INSERT INTO "situation_answers" VALUES(5,0,8,'"100"',100.0,NULL);
INSERT INTO "situation_answers" VALUES(5,1,4,'"''medium''"',NULL,'medium');
CREATE TABLE situation_revisions (
	id INTEGER NOT NULL, 
	situation_id INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	version INTEGER NOT NULL, 
	today DATE NOT NULL, 
	is_migrated BOOLEAN NOT NULL, 
	hash BIGINT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(situation_id) REFERENCES situations (id), 
	FOREIGN KEY(run_id) REFERENCES store_runs (id)
);
INSERT INTO "situation_revisions" VALUES(1,1,2,1,'2026-06-15',0,-7448594135096373439);
INSERT INTO "situation_revisions" VALUES(2,2,4,1,'2026-06-15',0,1939562439152187288);
INSERT INTO "situation_revisions" VALUES(3,3,5,1,'2026-06-15',0,8561233793713245296);
INSERT INTO "situation_revisions" VALUES(4,3,6,1,'2026-06-15',0,-396077757464440037);
INSERT INTO "situation_revisions" VALUES(5,4,12,2,'2026-06-15',0,5729092245343752057);
CREATE TABLE situations (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	period TEXT NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (base_id, name, period), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "situations" VALUES(1,1,'one','');
INSERT INTO "situations" VALUES(2,2,'one','');
INSERT INTO "situations" VALUES(3,1,'other','');
INSERT INTO "situations" VALUES(4,1,'later','');
CREATE TABLE source_files (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	path TEXT NOT NULL, 
	position INTEGER, 
	content_hash TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(content_hash) REFERENCES contents (hash)
);
INSERT INTO "source_files" VALUES(1,1,1,2,'r.yaml',0,'880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6');
INSERT INTO "source_files" VALUES(2,1,1,2,'more.yaml',1,'07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155');
INSERT INTO "source_files" VALUES(3,2,1,2,'r.yaml',0,'880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6');
INSERT INTO "source_files" VALUES(4,2,1,2,'more.yaml',1,'07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155');
INSERT INTO "source_files" VALUES(5,1,2,3,'r.yaml',0,'6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b');
INSERT INTO "source_files" VALUES(6,1,2,NULL,'more.yaml',1,'8f6e6fa8f8ac5e67b2027be7f02819aa46508c0fd9c0c52cee158489452bd96f');
INSERT INTO "source_files" VALUES(7,2,2,3,'r.yaml',0,'6d902f26cb5510e4978735d9a2a79773cee1bf6789b728666f0b1a3b6d21be2b');
INSERT INTO "source_files" VALUES(8,2,2,3,'more.yaml',1,'8f6e6fa8f8ac5e67b2027be7f02819aa46508c0fd9c0c52cee158489452bd96f');
INSERT INTO "source_files" VALUES(9,2,3,NULL,'r.yaml',0,'880fd2e316b2a18b6172d575562974f7786605a3c8810ed102e53f5e1d4766a6');
INSERT INTO "source_files" VALUES(10,2,3,NULL,'more.yaml',1,'07fd1d9755797ce109ddcf6fed6e455f4f7fc88d49214db1ab23f703f3329155');
INSERT INTO "source_files" VALUES(11,1,3,NULL,'r.yaml',0,'1b04e70accd93fa9ddaa0a8caaed57c6d21ee1df43de571d8fe037260486cdb5');
CREATE TABLE store_runs (
	id INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	kind TEXT NOT NULL, 
	author TEXT NOT NULL, 
	message TEXT NOT NULL, 
	release TEXT NOT NULL, 
	settings TEXT NOT NULL, 
	revisions INTEGER NOT NULL, 
	results INTEGER NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "store_runs" VALUES(1,'2027-01-02 06:40:44.000000','import','t','','0.1.0+362bf3160149','{}',0,0);
INSERT INTO "store_runs" VALUES(2,'2027-01-02 06:40:45.000000','save','t','','0.1.0+362bf3160149','{"filter_possibilities":false,"plural_units":false}',1,2);
INSERT INTO "store_runs" VALUES(3,'2027-01-02 06:40:45.000000','import','t','','0.1.0+362bf3160149','{}',0,0);
INSERT INTO "store_runs" VALUES(4,'2027-01-02 06:40:45.000000','save','t','','0.1.0+362bf3160149','{"filter_possibilities":false,"plural_units":false}',1,2);
INSERT INTO "store_runs" VALUES(5,'2027-01-02 06:40:45.000000','save','t','','0.1.0+362bf3160149','{"filter_possibilities":false,"plural_units":false}',1,1);
INSERT INTO "store_runs" VALUES(6,'2027-01-02 06:40:46.000000','save','t','','0.1.0+362bf3160149','{"filter_possibilities":false,"plural_units":false}',1,1);
INSERT INTO "store_runs" VALUES(7,'2027-01-02 06:40:46.000000','import','t','','0.1.0+362bf3160149','{}',0,0);
INSERT INTO "store_runs" VALUES(8,'2027-01-02 06:40:46.000000','recompute','t','','0.1.0+362bf3160149','{"filter_possibilities":false,"plural_units":false}',0,3);
INSERT INTO "store_runs" VALUES(9,'2027-01-02 06:40:47.000000','import','t','','0.1.0+362bf3160149','{}',0,0);
INSERT INTO "store_runs" VALUES(10,'2027-01-02 06:40:47.000000','recompute','t','','0.1.0+362bf3160149','{"filter_possibilities":false,"plural_units":false}',0,2);
INSERT INTO "store_runs" VALUES(11,'2027-01-02 06:40:47.000000','restore','t','Restore version 1','0.1.0+362bf3160149','{}',0,0);
INSERT INTO "store_runs" VALUES(12,'2027-01-02 06:40:47.000000','save','t','','0.1.0+362bf3160149','{"filter_possibilities":false,"plural_units":false}',1,1);
INSERT INTO "store_runs" VALUES(13,'2027-01-02 06:40:48.000000','import','t','','0.1.0+362bf3160149','{}',0,0);
INSERT INTO "store_runs" VALUES(14,'2027-01-02 06:40:48.000000','recompute','t','','0.1.0+362bf3160149','{"filter_possibilities":false,"plural_units":false}',0,3);
CREATE TABLE tag_moves (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	version INTEGER, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(run_id) REFERENCES store_runs (id)
);
INSERT INTO "tag_moves" VALUES(1,1,1,'v1',1);
INSERT INTO "tag_moves" VALUES(2,2,3,'v1',1);
INSERT INTO "tag_moves" VALUES(3,1,13,'v3',3);
CREATE TABLE version_migrations (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	version INTEGER NOT NULL, 
	lines TEXT NOT NULL, 
	retiring TEXT NOT NULL, 
	hash BIGINT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(run_id) REFERENCES store_runs (id)
);
INSERT INTO "version_migrations" VALUES(1,1,8,2,'{"keysToMigrate":{"garden":"","pay":"wage","tax":"levy"},"valuesToMigrate":{"size":{"small":"medium","medium":"large"}}}','{"keysToMigrate":{"garden":"","pay":"wage","tax":"levy"},"valuesToMigrate":{"size":{"small":"medium"}}}',4144218413479941703);
INSERT INTO "version_migrations" VALUES(2,2,10,2,'{"keysToMigrate":{"garden":"","pay":"wage","tax":"levy"},"valuesToMigrate":{"size":{"small":"medium","medium":"large"}}}','{"keysToMigrate":{"garden":"","pay":"wage","tax":"levy"},"valuesToMigrate":{"size":{"small":"medium"}}}',-320438145678189522);
CREATE TABLE versions (
	base_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	message TEXT NOT NULL, 
	dialect TEXT NOT NULL, 
	allows_cycles BOOLEAN NOT NULL, 
	git_commit TEXT, 
	rule_count INTEGER NOT NULL, 
	sources_hash TEXT NOT NULL, 
	importer_format INTEGER NOT NULL, 
	measures TEXT NOT NULL, 
	reading TEXT DEFAULT '{}' NOT NULL, 
	parent INTEGER, 
	origin TEXT DEFAULT 'import' NOT NULL, 
	run_id INTEGER DEFAULT '1' NOT NULL, 
	PRIMARY KEY (base_id, number), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "versions" VALUES(1,1,'2027-01-02 06:40:44.000000','','1',0,NULL,6,'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48',3,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}','{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"disk":{"paths":["r.yaml","more.yaml"],"ignore":[]},"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}',NULL,'import',1);
INSERT INTO "versions" VALUES(2,1,'2027-01-02 06:40:45.000000','','1',0,NULL,6,'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48',3,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}','{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"disk":{"paths":["r.yaml","more.yaml"],"ignore":[]},"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}',NULL,'import',3);
INSERT INTO "versions" VALUES(1,2,'2027-01-02 06:40:46.000000','','1',0,NULL,5,'b3b0574948f74853e1db1aa5ca10d1300e1c1921661d36dead04f00a205f152f',3,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}','{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"disk":{"paths":["r.yaml","more.yaml"],"ignore":[]},"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}',1,'import',7);
INSERT INTO "versions" VALUES(2,2,'2027-01-02 06:40:47.000000','','1',0,NULL,5,'b3b0574948f74853e1db1aa5ca10d1300e1c1921661d36dead04f00a205f152f',3,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}','{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"disk":{"paths":["r.yaml","more.yaml"],"ignore":[]},"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}',1,'import',9);
INSERT INTO "versions" VALUES(2,3,'2027-01-02 06:40:47.000000','Restore version 1','1',0,NULL,6,'a8ed0637ff9ddd69699038bf81e529de4e2401b5e95fed479c05c4fb8911cc48',3,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}','{"clues":{"AFTER_2020":"r.yaml"},"schedule":"47fa6f737f52afdf6720b633357359de25c5c5fc41069db1cabd4001db31720d"}',1,'restore',11);
INSERT INTO "versions" VALUES(1,3,'2027-01-02 06:40:48.000000','','1',0,NULL,5,'2f07d5085831101ccffac8bfb37da85e7cf511b7807ad2c6800db646f933ba2d',3,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}','{"clues":{"AFTER_2020":"r.yaml"},"guessed":true,"disk":{"paths":["r.yaml","more.yaml"],"ignore":[]},"schedule":"7a7dc6980fbb4fa0320861ec52c70a8523606e287695d0d714b97e6bb7497df0"}',2,'import',13);
CREATE INDEX ix_rules_name ON rules (base_id, name);
CREATE INDEX ix_situation_revisions ON situation_revisions (situation_id);
COMMIT;
